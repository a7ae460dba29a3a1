"""`sinter.collect`, on a Dask cluster."""

import dataclasses
import math
import os
import pathlib
import sys
import time
import uuid
from collections.abc import Iterable, Mapping
from typing import Any

import sinter

from ..inputs.scalars import whole_number
from . import resume_file, tuning
from .ledger import Ledger
from .remote import Calls, adaptive_seconds, require_client, worded_failures
from .tasks import decoders_to_send, with_decoders


def collect_on_cluster(
    client: Any,
    tasks: Iterable[sinter.Task],
    *,
    decoders: Iterable[str] | None = None,
    custom_decoders: Mapping[str, sinter.Decoder | sinter.Sampler] | None = None,
    max_shots: int | None = None,
    max_errors: int | None = None,
    save_resume_filepath: str | os.PathLike[str] | None = None,
    print_progress: bool = False,
) -> list[sinter.TaskStats]:
    """Samples and decodes tasks on Dask's workers. The arguments mean what they do in `sinter.collect`.

    Args:
        client: A `dask.distributed.Client`. Its workers need this package and the decoders, but no shared files.
        tasks: Their own `collection_options` for shots and errors apply too.
        decoders: Names, for each task that has no decoder of its own.
        custom_decoders: Decoders and samplers by name, beyond sinter's and ours.
        max_shots: Where each task stops.
        max_errors: Near where each task stops, if that comes first.
        save_resume_filepath: A CSV file in sinter's format, to count what it holds and add to it.
        print_progress: Prints to standard error.

    Returns:
        Each task's statistics, with those resumed.
    """
    require_client(client)
    limits = sinter.CollectionOptions(
        max_shots=None if max_shots is None else whole_number("max_shots", max_shots, 0),
        max_errors=None if max_errors is None else whole_number("max_errors", max_errors, 0),
    )
    named = with_decoders(tasks, [decoders] if isinstance(decoders, str) else list(decoders or []), limits)
    known = decoders_to_send(custom_decoders, (task.decoder for task in named))
    path = None if save_resume_filepath is None else pathlib.Path(save_resume_filepath)
    collection = _Collection(client, path, print_progress and sys.stderr is not None)
    with worded_failures():
        return collection.run(named, known)


@dataclasses.dataclass
class _Job:
    task: sinter.Task
    strong_id: str
    fingerprint: str
    ledger: Ledger
    key: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)
    unsaved: sinter.AnonTaskStats = dataclasses.field(default_factory=sinter.AnonTaskStats)

    def labelled(self, stats: sinter.AnonTaskStats) -> sinter.TaskStats:
        counts = {field.name: getattr(stats, field.name) for field in dataclasses.fields(stats)}
        task = self.task
        return sinter.TaskStats(
            strong_id=self.strong_id, decoder=task.decoder, json_metadata=task.json_metadata, **counts
        )


def _label(task: sinter.Task) -> str:
    return f"The decoder {task.decoder!r} on {task.json_metadata!r}"


class _Collection:
    def __init__(self, client: Any, path: pathlib.Path | None, print_progress: bool) -> None:
        self._client, self._path, self._print_progress = client, path, print_progress
        self._calls: Calls[Any] = Calls(client, "cluster.worker")
        self._jobs: list[_Job] = []
        self._unfinished: list[int] = []
        self._threads = 0

    def run(self, tasks: list[sinter.Task], known: Mapping[str, Any]) -> list[sinter.TaskStats]:
        try:
            self._prepare(tasks, known)
            reported = time.monotonic()
            while self._ask():
                self._receive()
                if time.monotonic() - reported > tuning.REPORT_SECONDS:
                    self._save()
                    self._report()
                    reported = time.monotonic()
        finally:
            self._save()
            self._calls.release()
        self._report(end="\n")
        return [job.labelled(job.ledger.counted) for job in self._jobs]

    def _prepare(self, tasks: list[sinter.Task], known: Mapping[str, Any]) -> None:
        import cloudpickle

        earlier = resume_file.resume(self._path) if self._path else {}
        self._report()
        for index, task in enumerate(tasks):
            self._calls.share(index, _label(task), cloudpickle.dumps((task, known.get(task.decoder))))
            self._calls.start(index, index, "identify")
        identities: dict[int, tuple[str, str]] = {}
        while len(identities) < len(tasks):
            identities.update(self._calls.results(tuning.REPORT_SECONDS))
        seen = set()
        for index, task in enumerate(tasks):
            strong_id, fingerprint = identities[index]
            if strong_id in seen:
                raise ValueError(f"{_label(task)} is given twice. Give each task once.")
            seen.add(strong_id)
            counted = earlier[strong_id].to_anon_stats() if strong_id in earlier else sinter.AnonTaskStats()
            ledger = Ledger(counted, task.collection_options.max_shots, task.collection_options.max_errors)
            self._jobs.append(_Job(task, strong_id, fingerprint, ledger))
        self._unfinished = list(range(len(tasks)))
        self._report()

    def _ask(self) -> bool:
        """Tops up the chunks under way. Returns whether any task is unfinished."""
        self._unfinished = [index for index in self._unfinished if not self._jobs[index].ledger.finished]
        threads = max(1, self._threads)
        seconds = max(tuning.CHUNK_SECONDS, threads / tuning.MAX_CHUNKS_A_SECOND)
        # An adaptive cluster grows only while the work in sight would last longer than its target.
        backlog = max(tuning.CHUNKS_PER_THREAD, math.ceil(tuning.BACKLOG_OVER_TARGET * adaptive_seconds() / seconds))
        under_way = 0
        for index in self._unfinished:
            job = self._jobs[index]
            most = threads * (backlog if job.ledger.is_opened else tuning.CHUNKS_PER_THREAD)
            while len(self._calls) < most and (under_way < tuning.OPEN_TASKS or not job.ledger.is_opened):
                if not (chunk := job.ledger.ask(seconds, threads)):
                    break
                self._calls.start((job, chunk.number), index, "sample_chunk", job.key, job.fingerprint, *chunk)
            under_way += job.ledger.is_timed
            if len(self._calls) >= most:
                break
        return bool(self._unfinished)

    def _receive(self) -> None:
        for (job, number), stats in self._calls.results(tuning.REPORT_SECONDS):
            job.unsaved += job.ledger.receive(number, stats)

    def _save(self) -> None:
        rows = []
        for job in self._jobs:
            if job.unsaved.shots:
                # Cleared before it is written: an interrupt in between may drop shots, but never doubles them.
                stats, job.unsaved = job.unsaved, sinter.AnonTaskStats()
                rows.append(job.labelled(stats))
        if self._path and rows:
            resume_file.append(self._path, rows)

    def _report(self, end: str = "") -> None:
        """Counts the workers again, and shows progress."""
        workers = self._client.nthreads()
        self._threads = sum(workers.values())
        if self._print_progress:
            ledgers = [job.ledger for job in self._jobs]
            line = (
                f"{sum(ledger.progress for ledger in ledgers) / max(1, len(ledgers)):4.0%}  "
                f"{sum(ledger.finished for ledger in ledgers)}/{len(ledgers)} tasks, "
                f"{sum(ledger.counted.shots for ledger in ledgers):,} shots, "
                f"{sum(ledger.counted.errors for ledger in ledgers):,} errors, "
                + (f"{len(workers)} workers" if workers else "waiting for workers")
            )
            print(f"\r{line:79}{end}" if sys.stderr.isatty() else f"{line}\n", end="", file=sys.stderr, flush=True)
