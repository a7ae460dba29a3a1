"""The flags that choose codes."""

import argparse
import pathlib
import re
import zlib

from ..codes import families
from ..codes.files import CHOICES, Conventions, read_code, read_matrix
from ..codes.stabilizer_code import StabilizerCode
from ..codes.symplectic import to_paulis

Metadata = dict[str, object]

_BY_DISTANCE = {
    "xzzx": families.xzzx_code,
    "planar": families.planar_code,
    "rotated": families.rotated_code,
    "toric": families.toric_code,
    "colour": families.colour_code,
}
_NAMED_DISTANCES = {"bb72": 6, "bb144": 12}
_LONGEST_GENERATOR = 80  # Characters.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    path = pathlib.Path
    group = parser.add_argument_group("built-in codes")
    group.add_argument("--code", nargs="+", default=[], choices=[*_BY_DISTANCE, *_NAMED_DISTANCES, "hgp", "bb"])
    group.add_argument("--distances", nargs="+", type=int, metavar="D", help=f"for {', '.join(_BY_DISTANCE)}")
    group.add_argument("--classical", nargs="+", type=path, metavar="FILE", help="hgp: one or two check matrices")
    group.add_argument("--orders", nargs=2, type=int, metavar=("L", "M"), help="bb: the orders of x and y")
    group.add_argument("--polynomials", nargs=2, metavar=("A", "B"), help="bb: such as 'x^3+y+y^2' 'y^3+x+x^2'")
    group = parser.add_argument_group("your own code", "Matrices are .npz, .npy, Matrix Market, .alist or 0/1 text.")
    group.add_argument("--code_file", type=path, metavar="FILE", help="Pauli strings, or a symplectic matrix (Hx|Hz)")
    group.add_argument("--hx", type=path, metavar="FILE", help="the X checks of a CSS code")
    group.add_argument("--hz", type=path, metavar="FILE", help="the Z checks of a CSS code")
    group.add_argument(
        "--layout",
        choices=CHOICES["layout"],
        help="a symplectic matrix's columns: x1 x2 .. z1 z2 (default), or x1 z1 ..",
    )
    group.add_argument(
        "--alist_order", choices=CHOICES["alist_order"], help="what an alist lists first (default: columns; ldpc: rows)"
    )
    group.add_argument("--name", help="what file names call your own, hgp or bb code; --distances D labels its d")


def check_flags(args: argparse.Namespace, flags: list[str], wanted: bool, owner: str) -> None:
    """Insists on the flags where `owner` is used, and refuses them where they would do nothing."""
    for flag in flags:
        if wanted != (getattr(args, flag) is not None):
            raise ValueError(f"{owner} needs --{flag}." if wanted else f"--{flag} only applies with {owner}.")


def chosen_codes(args: argparse.Namespace) -> list[tuple[Metadata, StabilizerCode]]:
    check_flags(args, ["classical"], "hgp" in args.code, "--code hgp")
    check_flags(args, ["orders", "polynomials"], "bb" in args.code, "--code bb")
    check_flags(args, ["hz"], args.hx is not None, "--hx")
    if args.layout and not args.code_file:
        raise ValueError("--layout only applies with --code_file.")
    files = [args.code_file, args.hx, args.hz, *(args.classical or [])]
    if args.alist_order and not any(path and path.suffix.lower() == ".alist" for path in files):
        raise ValueError("--alist_order only applies with an .alist file.")
    custom, codes = _custom_codes(args), list[tuple[Metadata, StabilizerCode]]()
    if not args.code and not custom:
        raise ValueError("No code was given. Use --code, --code_file, or --hx with --hz.")
    if args.name is not None and (len(custom) != 1 or not re.fullmatch(r"[\w.+-]+", args.name)):
        raise ValueError(f"--name {args.name!r} must be letters, digits or _.+-, and name one own, hgp or bb code.")
    sized = any(name in _BY_DISTANCE for name in args.code)
    if sized or not custom:
        check_flags(args, ["distances"], sized, f"--code {'/'.join(_BY_DISTANCE)}")
    elif args.distances and (len(args.distances) > 1 or len(custom) > 1 or args.distances[0] < 1):
        raise ValueError(f"--distances is {args.distances}, but here it labels one code with one positive number.")

    for name in args.code:
        if name in _BY_DISTANCE:
            codes += [({"code": name, "d": d}, _BY_DISTANCE[name](d)) for d in args.distances]
        elif name in _NAMED_DISTANCES:
            codes.append(({"code": name, "d": _NAMED_DISTANCES[name]}, families.named_code(name)))
    for name, code in custom:
        if code.k == 0:
            raise ValueError(f"The code {name} has no logical qubit, so no shot could fail. Check its generators.")
        label = {"d": args.distances[0]} if args.distances and not sized else {}
        codes.append(({"code": args.name or re.sub(r"[^\w.+-]", "_", name), **label}, code))
    return codes


def describe_read_codes(args: argparse.Namespace, codes: list[tuple[Metadata, StabilizerCode]]) -> list[str]:
    """A file in another convention can give another valid code, so the user should see what was read."""
    lines, built_in = [], sum(len(args.distances) if n in _BY_DISTANCE else n in _NAMED_DISTANCES for n in args.code)
    for label, code in codes[built_in:]:
        first = code.symplectic_matrix[:1]
        spelt = str(to_paulis(first)[0])[1:] if first.shape[0] else "none"
        if len(spelt) > _LONGEST_GENERATOR:
            spelt = "*".join(f"{letter}{qubit}" for qubit, letter in enumerate(spelt) if letter != "_")
        shown = spelt if len(spelt) <= _LONGEST_GENERATOR else spelt[:_LONGEST_GENERATOR] + "..."
        lines.append(f"read {label['code']} as a [[{code.n}, {code.k}]] code, whose first generator is {shown}")
    return lines


def _as_flag(name: str, value: str) -> str:
    return f"--{name} {value}"


def _custom_codes(args: argparse.Namespace) -> list[tuple[str, StabilizerCode]]:
    codes, conventions = [], Conventions(**{name: value for name in CHOICES if (value := getattr(args, name))})
    if args.classical:
        if len(args.classical) > 2:
            raise ValueError(f"--classical has {len(args.classical)} files, but takes one or two.")
        code = families.hypergraph_product_code(*(read_matrix(path, "h", conventions) for path in args.classical))
        codes.append(("_".join(["hgp", *(path.stem for path in args.classical)]), code))
    if args.orders:
        code = families.bivariate_bicycle_code(*args.orders, *args.polynomials)
        # Codes of one size differ by their polynomials, and must not overwrite each other's files.
        digest = zlib.crc32(code.symplectic_matrix.indices.astype("<i8").tobytes())
        codes.append((f"bb{code.n}_{digest:08x}", code))
    if args.code_file:
        codes.append((args.code_file.stem, read_code(StabilizerCode, args.code_file, None, conventions, _as_flag)))
    if args.hx:
        codes.append((args.hx.stem, read_code(StabilizerCode, args.hx, args.hz, conventions, _as_flag)))
    return codes
