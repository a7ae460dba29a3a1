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

import numpy as np

import sinter_fdbp
from sinter_fdbp.cli.main import main

HAMMING = "1010101\n0110011\n0001111\n"
FIVE_QUBITS_INTERLEAVED = "1001011000\n0010010110\n1000100101\n0110001001\n"
GEN_COMMANDS = [
    "--code xzzx planar rotated toric --distances 2 5 --noise depolarizing x y z --probabilities 0.001 0.17",
    "--code xzzx bb72 bb144 --distances 4 --noise biased --bias 30 --axis y --probabilities 0.3",
    "--code planar --distances 3 --noise custom --weights 1 0 7 --probabilities 0 0.1 1",
    "--code xzzx toric --distances 3 4 --probabilities 0.03 --rounds d --measurement_error p",
    "--code rotated --distances 3 --probabilities 0.03 --rounds 2 --measurement_error 0.0125",
    "--code hgp --classical {hamming} --probabilities 0.05",
    "--code bb --orders 3 3 --polynomials 1+x 1+y --probabilities 0.05",
    "--hx {hamming} --hz {hamming} --name steane --distances 3 --probabilities 0.05",
    "--code colour --distances 3 7 --noise depolarizing y --probabilities 0.12",
    "--code planar xzzx --distances 3 4 --erasure 0.1 0.5",
    "--code rotated --distances 3 --probabilities 0.02 --erasure p --rounds d --measurement_error p",
    "--code_file {symplectic} --layout interleaved --name five --probabilities 0.05",
]
PAPER_NAMES = ("sbp", "pdbp", "fdbp", "sbp-ms", "pdbp-ms", "fdbp-ms")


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
    for name in PAPER_NAMES:
        names[name] = sinter_fdbp.Decoder.from_check_matrix([[1]], 0.1, preset=name).options
    return names


def digest_of_gen(command):
    """One hash over the names and bytes of all files that the command writes."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        hamming, symplectic, out = (pathlib.Path(folder, name) for name in ("hamming.txt", "five.txt", "out"))
        hamming.write_text(HAMMING)
        symplectic.write_text(FIVE_QUBITS_INTERLEAVED)
        words = (word.format(hamming=hamming, symplectic=symplectic) for word in command.split())
        assert main(["gen", "--out_dir", str(out), *words]) == 0
        files = sorted((path.name.encode(), path.read_bytes()) for path in out.iterdir())
    return hashlib.sha256(b"\0".join(part for file in files for part in file)).hexdigest()


def digest_of_corrections(name):
    """One hash over a decoder's corrections. NumPy's legacy stream is frozen, while Stim's sampler is not."""
    digest = hashlib.sha256()
    for code, noise in [
        (sinter_fdbp.xzzx_code(7), sinter_fdbp.PauliNoise.depolarizing(0.12)),
        (sinter_fdbp.planar_code(5), sinter_fdbp.PauliNoise.biased(0.15, bias=4, axis="y")),
    ]:
        decoder = sinter_fdbp.Decoder.from_code(code, noise, preset=name)
        errors = np.random.RandomState(0).random_sample((200, 3 * code.n)) < decoder.model.priors
        digest.update(decoder.decode_batch_with_details(errors @ decoder.model.check_matrix.T % 2).error.tobytes())
    return digest.hexdigest()


if __name__ == "__main__":
    gen = {command: digest_of_gen(command) for command in GEN_COMMANDS}
    parts = {"python": python_names(), "flags": flags(), "decoders": decoders(), "gen": gen}
    parts["corrections"] = {name: digest_of_corrections(name) for name in PAPER_NAMES}
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for title, part in parts.items()
    )
    print("{", ",\n".join(blocks), "}", sep="\n")
