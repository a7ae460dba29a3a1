"""Describes the public surface of whichever sinter_fdbp is imported. Run as a script, it prints a release's record."""

import argparse
import contextlib
import dataclasses
import hashlib
import inspect
import io
import json
import pathlib
import tempfile
from unittest import mock

import sinter_fdbp
from sinter_fdbp.cli.main import main

HAMMING = "1010101\n0110011\n0001111\n"
GEN_COMMANDS = [
    "--code xzzx planar rotated toric --distances 2 5 --noise depolarizing x y z --probabilities 0.001 0.17",
    "--code xzzx bb72 bb144 --distances 4 --noise biased --bias 30 --axis y --probabilities 0.3",
    "--code planar --distances 3 --noise custom --weights 1 0 7 --probabilities 0 0.1 1",
    "--code xzzx toric --distances 3 4 --probabilities 0.03 --rounds d --measurement_error p",
    "--code rotated --distances 3 --probabilities 0.03 --rounds 2 --measurement_error 0.0125",
    "--code hgp --classical {hamming} --probabilities 0.05",
    "--code bb --orders 3 3 --polynomials 1+x 1+y --probabilities 0.05",
    "--hx {hamming} --hz {hamming} --name steane --distances 3 --probabilities 0.05",
]


def parameters(function):
    return [
        {"name": p.name, "kind": p.kind.name, "default": None if p.default is p.empty else repr(p.default)}
        for p in inspect.signature(function).parameters.values()
    ]


def python_names():
    """Each public name and member, with its parameters if it is called."""
    found = {}
    circuit = sinter_fdbp.memory_circuit(sinter_fdbp.xzzx_code(2), sinter_fdbp.PauliNoise())
    reachable = {"Decoder.model": type(sinter_fdbp.Decoder.from_circuit(circuit).model)}
    for name, value in ({name: getattr(sinter_fdbp, name) for name in sinter_fdbp.__all__} | reachable).items():
        found.setdefault(name, parameters(value))
        if inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in (member for member in [*dir(value), *fields] if not member.startswith("_")):
                attribute = getattr(value, member, None)
                is_called = inspect.isfunction(attribute) or inspect.ismethod(attribute)
                found[f"{name}.{member}"] = parameters(attribute) if is_called else []
    return found


def flags():
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse,
        contextlib.suppress(SystemExit),
    ):
        main([])
    (commands,) = (action for action in parse.call_args.args[0]._actions if action.dest == "command")
    return {
        f"{command} {flag}": {
            "nargs": action.nargs,
            "default": repr(action.default),
            "required": action.required,
            "choices": list(action.choices or []),
        }
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def decoders():
    """The options behind each name. Our own presets may change theirs, so they only have to exist."""
    names = {name: {} for name in [*sinter_fdbp.sinter_decoders(), *sinter_fdbp.sinter_samplers()]}
    for name in ("sbp", "pdbp", "fdbp", "sbp-ms", "pdbp-ms", "fdbp-ms"):
        names[name] = sinter_fdbp.Decoder.from_check_matrix([[1]], 0.1, preset=name).options
    return names


def digest_of_gen(command):
    """One hash over the names and bytes of all files that the command writes."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        hamming, out = pathlib.Path(folder, "hamming.txt"), pathlib.Path(folder, "out")
        hamming.write_text(HAMMING)
        assert main(["gen", "--out_dir", str(out), *(word.format(hamming=hamming) for word in command.split())]) == 0
        files = sorted((path.name.encode(), path.read_bytes()) for path in out.iterdir())
    return hashlib.sha256(b"\0".join(part for file in files for part in file)).hexdigest()


if __name__ == "__main__":
    gen = {command: digest_of_gen(command) for command in GEN_COMMANDS}
    parts = {"python": python_names(), "flags": flags(), "decoders": decoders(), "gen": gen}
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for title, part in parts.items()
    )
    print("{", ",\n".join(blocks), "}", sep="\n")
