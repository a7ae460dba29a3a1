"""`sinter.collect`, on a Dask cluster."""

import dataclasses
import functools
import os
import pathlib
import queue
import sys
import time
import uuid
from collections.abc import Iterable, Mapping
from typing import Any

import sinter

from ..inputs.scalars import whole_number
from . import resume_file
from .ledger import OPEN_TASKS, Ledger
from .remote import worded_failures, worker_call
from .tasks import decoders_to_send, with_decoders

_CHUNK_SECONDS = 0.5
_MAX_CHUNKS_A_SECOND = 50  # On a large cluster chunks grow, to spare the scheduler.
_CHUNKS_PER_THREAD = 2  # One runs while the next is on its way.
_REPORT_SECONDS = 1.0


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
    if not hasattr(client, "submit"):
        raise ValueError(f"client is {client!r}, but must be a dask.distributed.Client.")
    limits = sinter.CollectionOptions(
        max_shots=None if max_shots is None else whole_number("max_shots", max_shots, 0),
        max_errors=None if max_errors is None else whole_number("max_errors", max_errors, 0),
    )
    named = with_decoders(tasks, [decoders] if isinstance(decoders, str) else list(decoders or []), limits)
    known = decoders_to_send(custom_decoders)
    path = None if save_resume_filepath is None else pathlib.Path(save_resume_filepath)
    collection = _Collection(client, path, print_progress)
    with worded_failures():
        return collection.run(named, known)


@dataclasses.dataclass
class _Job:
    task: sinter.Task
    payload: Any  # A future, so that each worker fetches the task once.
    strong_id: str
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
        self._submit = functools.partial(client.submit, worker_call(), pure=False)
        self._jobs: list[_Job] = []
        self._first_unfinished = self._threads = 0
        self._running: dict[Any, tuple[_Job, int]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def run(self, tasks: list[sinter.Task], known: Mapping[str, Any]) -> list[sinter.TaskStats]:
        self._prepare(tasks, known)
        reported = time.monotonic()
        try:
            while self._ask():
                self._receive()
                if time.monotonic() - reported > _REPORT_SECONDS:
                    self._save()
                    self._report()
                    reported = time.monotonic()
        finally:
            self._save()
            for future in self._running:
                future.release()
        self._report(end="\n")
        return [job.labelled(job.ledger.counted) for job in self._jobs]

    def _prepare(self, tasks: list[sinter.Task], known: Mapping[str, Any]) -> None:
        import cloudpickle

        earlier = resume_file.resume(self._path) if self._path else {}
        self._report()
        # Unlike scattered data, a task's result is made again if the workers that hold it die.
        payloads = [self._client.submit(bytes, cloudpickle.dumps((t, known.get(t.decoder))), pure=False) for t in tasks]
        ids = self._client.gather(
            [self._submit(_label(t), "strong_id", p) for t, p in zip(tasks, payloads, strict=True)]
        )
        seen = set()
        for task, payload, strong_id in zip(tasks, payloads, ids, strict=True):
            if strong_id in seen:
                raise ValueError(f"{_label(task)} is given twice. Give each task once.")
            seen.add(strong_id)
            counted = earlier[strong_id].to_anon_stats() if strong_id in earlier else sinter.AnonTaskStats()
            ledger = Ledger(counted, task.collection_options.max_shots, task.collection_options.max_errors)
            self._jobs.append(_Job(task, payload, strong_id, ledger))
        self._report()

    def _ask(self) -> bool:
        """Tops up the chunks under way. Returns whether any task is unfinished."""
        while self._first_unfinished < len(self._jobs) and self._jobs[self._first_unfinished].ledger.finished:
            self._first_unfinished += 1
        threads = max(1, self._threads)
        seconds = max(_CHUNK_SECONDS, threads / _MAX_CHUNKS_A_SECOND)
        for job in self._jobs[self._first_unfinished : self._first_unfinished + OPEN_TASKS]:
            while len(self._running) < _CHUNKS_PER_THREAD * threads and (chunk := job.ledger.ask(seconds, threads)):
                future = self._submit(_label(job.task), "sample_chunk", job.payload, job.key, job.strong_id, chunk[1])
                self._running[future] = job, chunk[0]
                future.add_done_callback(self._done.put)
        return self._first_unfinished < len(self._jobs)

    def _receive(self) -> None:
        try:
            futures = [self._done.get(timeout=_REPORT_SECONDS)]
        except queue.Empty:
            return
        futures += [self._done.get() for _ in range(self._done.qsize())]
        for future, stats in zip(futures, self._client.gather(futures), strict=True):
            job, number = self._running.pop(future)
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
