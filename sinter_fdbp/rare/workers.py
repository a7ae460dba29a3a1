"""Where steps run: in this process, in others on this machine, or on a Dask cluster."""

import contextlib
import dataclasses
import functools
import multiprocessing.connection
import os
import signal
import sys
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, cast

from ..cluster.remote import Calls, worded_failures
from . import tuning
from .steps import Result, Step, perform, perform_for
from .tasks import Task
from .trial import Trial


class Workers(Protocol):
    def room(self) -> int:
        """How many more steps can start."""

    def start(self, tag: Any, task: int, step: Step) -> None: ...

    def results(self) -> list[tuple[Any, Result]]:
        """Those that are there after a short wait, by their tags."""

    def release(self) -> None: ...


def _failure(task: Task, error: Exception) -> RuntimeError:
    return RuntimeError(f"{task.label} failed with {type(error).__name__}: {error}")


class _ThisProcess:
    """It pickles nothing, so any decoder will do."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._tasks, self._done = tasks, list[tuple[Any, Result]]()
        self._trial = functools.lru_cache(1)(
            lambda task: Trial(tasks[task].model.faults, tasks[task].model.dem, tasks[task].decoder)
        )

    def room(self) -> int:
        return int(not self._done)

    def start(self, tag: Any, task: int, step: Step) -> None:
        try:
            self._done.append((tag, perform(self._trial(task), *step)))
        except Exception as error:
            raise _failure(self._tasks[task], error) from error

    def results(self) -> list[tuple[Any, Result]]:
        done, self._done = self._done, []
        return done

    def release(self) -> None:
        self._trial.cache_clear()


def _serve(pipe: Any, folder: str) -> None:
    """Its temporary files go into the `folder`, which the parent removes however this process ends."""
    tempfile.tempdir = os.environ["TMPDIR"] = folder
    if sys.platform != "win32":
        os.setpgrp()  # So that any processes which the decoder starts can be ended with it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends this process.
    payloads: dict[int, bytes] = {}
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            task, payload, step = pipe.recv()
            try:
                answer: Result | str = perform_for(payloads.setdefault(task, payload), str(task), *step)
            except Exception as error:
                answer = f"{type(error).__name__}: {error}"
            pipe.send(answer)


@dataclasses.dataclass
class _Job:
    tag: Any
    task: int
    step: Step
    tries: int = 0


class _Process:
    def __init__(self, folder: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process, self.known_tasks = context.Process(target=_serve, args=(theirs, folder)), set[int]()
        self.process.start()
        theirs.close()

    def end(self) -> None:
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):  # Its group has not begun, or has ended.
                os.killpg(cast(int, self.process.pid), signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.pipe.close()


class _Processes:
    """The standard library's pools can neither be ended in the middle of a call, nor outlive one of their workers."""

    def __init__(self, tasks: Sequence[Task], count: int) -> None:
        self._tasks, self._payloads, self._count = tasks, [task.pickled() for task in tasks], count
        if sys.platform == "win32":
            self._count = min(count, tuning.MOST_ON_WINDOWS)
        self._folder = tempfile.TemporaryDirectory(prefix="sinter-fdbp-", ignore_cleanup_errors=True)
        self._idle: list[_Process] = []
        self._busy: dict[_Process, _Job] = {}

    def room(self) -> int:
        return self._count - len(self._busy)

    def start(self, tag: Any, task: int, step: Step) -> None:
        self._send(_Job(tag, task, step))

    def _send(self, job: _Job) -> None:
        worker = self._idle.pop() if self._idle else _Process(self._folder.name)
        self._busy[worker], job.tries = job, job.tries + 1
        with contextlib.suppress(ConnectionError):  # It has died, which its answer will show.
            worker.pipe.send((job.task, b"" if job.task in worker.known_tasks else self._payloads[job.task], job.step))
        worker.known_tasks.add(job.task)

    def results(self) -> list[tuple[Any, Result]]:
        ready = multiprocessing.connection.wait([worker.pipe for worker in self._busy], tuning.WAIT_SECONDS)
        worker = next((worker for worker in self._busy if worker.pipe in ready), None)
        if worker is None:
            return []
        try:
            answer = worker.pipe.recv()
        except (EOFError, OSError):
            self._replace(worker)
            return []
        job = self._busy.pop(worker)
        self._idle.append(worker)
        if isinstance(answer, str):
            raise RuntimeError(f"{self._tasks[job.task].label} failed with {answer}")
        return [(job.tag, answer)]

    def _replace(self, worker: _Process) -> None:
        job = self._busy.pop(worker)
        worker.end()
        if job.tries == tuning.TRIES:
            raise RuntimeError(
                f"{self._tasks[job.task].label} lost {tuning.TRIES} processes on one step. "
                'It may crash, or lack memory. A script that starts processes needs `if __name__ == "__main__":`.'
            )
        self._send(job)

    def release(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.end()
        self._folder.cleanup()


class _Cluster:
    def __init__(self, tasks: Sequence[Task], client: Any) -> None:
        import cloudpickle

        self._client, self._calls = client, Calls[Any](client, "rare.steps")
        self._keys, self._threads = [uuid.uuid4().hex for _ in tasks], 1
        for index, task in enumerate(tasks):
            self._calls.share(index, task.label, task.pickled(cloudpickle))

    def room(self) -> int:
        return tuning.STEPS_PER_THREAD * self._threads - len(self._calls)

    def start(self, tag: Any, task: int, step: Step) -> None:
        self._calls.start(tag, task, "perform_for", self._keys[task], *step)

    def results(self) -> list[tuple[Any, Result]]:
        self._threads = max(1, sum(self._client.nthreads().values()))
        return self._calls.results(tuning.WAIT_SECONDS)

    def release(self) -> None:
        self._calls.release()


@contextlib.contextmanager
def open_workers(tasks: Sequence[Task], count: int, client: Any) -> Iterator[Workers]:
    with contextlib.ExitStack() as stack:
        workers: Workers
        if client is not None:
            stack.enter_context(worded_failures())
            workers = _Cluster(tasks, client)
        else:
            workers = _Processes(tasks, count) if count > 1 else _ThisProcess(tasks)
        stack.callback(workers.release)
        yield workers
