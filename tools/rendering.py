"""The docs as the data makes them. A page marks a table's place with `<!-- results: NAME NUMBER -->`."""

import pathlib
import re

from .api_reference import reference
from .benchmarks import records

_PLACE = re.compile(r"^(<!-- results: ([\w-]+) (\d+) -->)\n(?:\|.*\n)*", re.MULTILINE)


def _table(place: re.Match[str]) -> str:
    return f"{place[1]}\n{records.markdown(records.load_tables(place[2])[int(place[3])])}"


def rendered_pages() -> dict[pathlib.Path, str]:
    pages = [records.ROOT / "README.md", *sorted((records.ROOT / "docs").glob("*.md"))]
    with_tables = {page: _PLACE.sub(_table, page.read_text(encoding="utf-8")) for page in pages}
    return with_tables | {records.ROOT / "docs/reference.md": reference()}
