"""The flags of the commands that fit sinter's statistics."""

import argparse
import pathlib
from typing import Any


def add_stats_arguments(parser: argparse.ArgumentParser, plot: str, json: str) -> None:
    """`plot` and `json` are the help for --out and --json."""
    parser.add_argument(
        "--in", dest="files", nargs="+", type=pathlib.Path, required=True, metavar="CSV", help="sinter's statistics"
    )
    parser.add_argument("--out", type=pathlib.Path, metavar="IMAGE", help=plot)
    parser.add_argument("--json", action="store_true", help=json)
    parser.add_argument("--distance_key", default="d", metavar="KEY", help="the distance's key (default: d)")
    parser.add_argument(
        "--ignore_keys", nargs="+", default=[], metavar="KEY", help="do not group by these, but add their rows up"
    )
    parser.add_argument("--min_distance", type=float, default=1, metavar="D", help="leave smaller codes out")
    parser.add_argument(
        "--filter_func", metavar="EXPRESSION", help="as in sinter: keeps the rows where it is true, such as 'm.d > 5'"
    )


class _Attributes:
    """Metadata as sinter's expressions see it: `m.key`, which is None for a missing key."""

    def __init__(self, metadata: Any) -> None:
        self._metadata = metadata if isinstance(metadata, dict) else {}

    def __getattr__(self, key: str) -> Any:
        return self._metadata.get(key)


def _filtered(stats: list[Any], expression: str) -> list[Any]:
    kept = []
    for stat in stats:
        names = {"decoder": stat.decoder, "metadata": stat.json_metadata, "strong_id": stat.strong_id, "stat": stat}
        try:
            kept += [stat] * bool(eval(expression, names | {"m": _Attributes(stat.json_metadata)}))
        except Exception as error:
            raise ValueError(
                f"--filter_func {expression!r} fails on {stat.json_metadata!r} with {type(error).__name__}: {error}. "
                "It may use decoder, metadata, m, strong_id and stat."
            ) from None
    if not kept:
        raise ValueError(f"--filter_func {expression!r} keeps no row. The first has {stats[0].json_metadata!r}.")
    return kept


def read_chosen_stats(args: argparse.Namespace) -> list[Any]:
    """Returns the files' rows that pass the filter, as `sinter.TaskStats`."""
    from ..analysis.stats_file import read_stats

    files = {path.resolve(): path for path in args.files}  # A file named twice counts once.
    if args.out and (not args.out.suffix or args.out.resolve() in files):
        raise ValueError(f"--out is {str(args.out)!r}, but must name an image, such as plot.png.")
    stats = [row for path in files.values() for row in read_stats(path)[0]]
    if not stats:
        raise ValueError(f"{', '.join(map(str, args.files))} holds no statistics yet. Run sinter collect first.")
    return stats if args.filter_func is None else _filtered(stats, args.filter_func)
