"""The docs as the data makes them. A page marks a table's place with `<!-- results: NAME NUMBER -->`."""

import pathlib
import re

from .api_reference import reference
from .benchmarks import records

_PLACE = re.compile(r"^(<!-- results: ([\w-]+) (\d+) -->)\n(?:\|.*\n)*", re.MULTILINE)


def _table(place: re.Match[str]) -> str:
    titles, *rows = records.load(place[2])["tables"][int(place[3])]
    lines = [f"| {' | '.join(row)} |" for row in [titles, ["---"] * len(titles), *rows]]
    return "\n".join([place[1], *lines, ""])


def rendered_pages() -> dict[pathlib.Path, str]:
    pages = [records.ROOT / "README.md", *sorted((records.ROOT / "docs").glob("*.md"))]
    with_tables = {page: _PLACE.sub(_table, page.read_text(encoding="utf-8")) for page in pages}
    return with_tables | {records.ROOT / "docs/reference.md": reference()}
