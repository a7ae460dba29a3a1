"""Keeps what a benchmark prints as data, with where it came from. tools/render_docs draws the docs from that."""

import datetime
import importlib.metadata
import json
import pathlib
import platform
import re
import subprocess
from typing import Any

ROOT = pathlib.Path(__file__).parents[2]
FOLDER = ROOT / "docs/results"
_PACKAGES = ["numba", "numpy", "stim", "sinter", "ldpc", "pymatching", "stimbposd", "tesseract-decoder", "qecsim"]

Table = list[list[str]]  # The first row holds the titles.

tables: list[Table] = []  # Of this run.


def _git(*words: str) -> str:
    try:
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True, check=False).stdout.strip()
    except FileNotFoundError:
        return ""


def _cpu() -> str:
    info = pathlib.Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def commit() -> str:
    return _git("rev-parse", "--short", "HEAD") + "+changes" * bool(_git("status", "--porcelain", "sinter_fdbp"))


def provenance() -> dict[str, object]:
    from numba.core.registry import cpu_target

    _, target, features = cpu_target.target_context.codegen().magic_tuple()
    sets = [name for flag, name in (("+avx512f", "AVX-512"), ("+avx2", "AVX2")) if flag in features.split(",")]
    installed = {own.name.lower().replace("_", "-"): own.version for own in importlib.metadata.distributions()}
    return {
        "commit": commit(),
        "date": datetime.date.today().isoformat(),
        "cpu": f"{_cpu()} (compiled for {target})",
        "instructions": (sets or [platform.machine()])[0],
        "versions": {"python": platform.python_version()} | {n: installed[n] for n in _PACKAGES if n in installed},
    }


def save(name: str, words: list[str], origin: dict[str, object]) -> None:
    """One line a row, so that a new run makes a readable diff."""
    head = json.dumps({"command": " ".join(["tools/benchmark", *words]), **origin}, indent=1)
    body = ",\n".join(
        "[\n" + ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows) + "\n]" for rows in tables
    )
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.json").write_text(f'{head[:-2]},\n "tables": [\n{body}\n]}}\n', encoding="utf-8")


def load(name: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def markdown(table: Table) -> str:
    titles, *rows = table
    return "".join(f"| {' | '.join(row)} |\n" for row in [titles, ["---"] * len(titles), *rows])
