"""Collects through sinter into a file that is small enough to keep, and can be resumed."""

import json
import pathlib
import sys
import time
from typing import Any

import sinter
import stim

from sinter_fdbp.cluster import resume_file

_SECONDS_A_LINE = 10


def task_for(circuit: stim.Circuit, decoder: str, metadata: dict[str, Any], **limits: int) -> sinter.Task:
    options = sinter.CollectionOptions(**limits)
    return sinter.Task(circuit=circuit, decoder=decoder, json_metadata=metadata, collection_options=options)


def collect_into(
    path: pathlib.Path, tasks: list[sinter.Task], decoders: dict[str, Any], processes: int
) -> list[sinter.TaskStats]:
    path.parent.mkdir(parents=True, exist_ok=True)
    total = sum(task.collection_options.max_shots for task in tasks)
    done, shown = sum(stat.shots for stat in resume_file.resume(path).values()), 0.0

    def show(progress: sinter.Progress) -> None:
        nonlocal done, shown
        done += sum(stat.shots for stat in progress.new_stats)
        if time.monotonic() > shown + _SECONDS_A_LINE:
            shown = time.monotonic()
            print(f"{done:,} of {total:,} shots, in {len(tasks)} tasks", file=sys.stderr)

    stats = sinter.collect(
        num_workers=processes, tasks=tasks, custom_decoders=decoders, save_resume_filepath=path, progress_callback=show
    )
    # One row a task keeps the file small. It is swapped in whole, so an interrupt loses nothing.
    rows = sorted(stats, key=lambda stat: (stat.decoder, json.dumps(stat.json_metadata, sort_keys=True)))
    combined = path.with_suffix(".tmp")
    combined.write_text("\n".join([sinter.CSV_HEADER, *(stat.to_csv_line() for stat in rows), ""]), encoding="utf-8")
    combined.replace(path)
    return rows
