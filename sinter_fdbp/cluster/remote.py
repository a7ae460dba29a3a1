"""Talking to Dask: starting or reaching a cluster, and calling one of our modules on it."""

import concurrent.futures
import contextlib
import dataclasses
import logging
import queue
import time
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from . import tuning

Tag = TypeVar("Tag")

_ANY_LOOPBACK_PORT = "127.0.0.1:0"
# These wake each process 150 times a second, to feed a dashboard that a local cluster does not have.
_NO_PROFILING = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}


@contextlib.contextmanager
def open_client(scheduler: str | None, local_workers: int | None) -> Iterator[Any]:
    try:
        import dask
        import distributed
    except ImportError:
        raise RuntimeError('Dask is missing. In the project\'s folder, run: pip install ".[cluster]"') from None
    with contextlib.ExitStack() as stack:
        # Dask logs tracebacks for failures that also reach us as exceptions, and get a message.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(max(logging.ERROR, logging.root.manager.disable))
        target = scheduler
        if scheduler is None:
            stack.enter_context(dask.config.set(_NO_PROFILING))
            # Even without a dashboard Dask serves HTTP, by default on every interface.
            loopback = {"dashboard": False, "dashboard_address": _ANY_LOOPBACK_PORT}
            target = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=local_workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                    worker_dashboard_address=_ANY_LOOPBACK_PORT, scheduler_kwargs=loopback,
                    memory_limit=0, silence_logs=logging.CRITICAL,
                )
            )  # fmt: skip
        try:
            client = distributed.Client(target, timeout=tuning.CONNECT_SECONDS, set_as_default=False)
        except OSError as error:
            raise OSError(
                f"No Dask scheduler answers at {scheduler} ({error}). Check the address, and that the scheduler runs."
            ) from None
        yield stack.enter_context(client)


def require_client(client: Any) -> None:
    if not hasattr(client, "submit"):
        raise ValueError(f"client is {client!r}, but must be a dask.distributed.Client.")


def adaptive_seconds() -> float:
    import dask

    return float(dask.utils.parse_timedelta(dask.config.get("distributed.adaptive.target-duration")))


def _worker_call(module: str) -> Callable[..., Any]:
    """`call(label, name, *arguments)` runs a function of that module, and words any failure for the user.

    A nested function is pickled with its code. So the scheduler needs no sinter-fdbp, and a worker that
    lacks it, whenever it joins, can say so.
    """

    def call(label: str, name: str, *arguments: Any) -> Any:
        import importlib
        import socket

        try:
            worker = importlib.import_module(f"sinter_fdbp.{module}")
        except ImportError as error:
            raise RuntimeError(
                f"A worker on {socket.gethostname()} cannot import sinter_fdbp ({error}). Install it on every worker."
            ) from None
        try:
            return getattr(worker, name)(*arguments)
        except Exception as error:
            raise RuntimeError(f"{label} failed with {type(error).__name__}: {error}") from error

    return call


@dataclasses.dataclass
class _Shared:
    label: str
    data: bytes
    future: Any = None


@dataclasses.dataclass
class _Call(Generic[Tag]):
    tag: Tag
    shared: _Shared
    name: str
    arguments: tuple[Any, ...]
    tries: int = 0


class Calls(Generic[Tag]):
    """The calls under way on the workers.

    Dask counts each death of a worker against all its calls, and moves them on, often to a worker on the same lost
    node. So a call that it gives up on is made again, and only one that is given up on each time is to blame.
    """

    def __init__(self, client: Any, module: str) -> None:
        self._client, self._function = client, _worker_call(module)
        self._shared: dict[int, _Shared] = {}
        self._running: dict[Any, _Call[Tag]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._running)

    def share(self, key: int, label: str, data: bytes) -> None:
        """A first argument for calls, which each worker fetches once."""
        self._shared[key] = _Shared(label, data)

    def start(self, tag: Tag, key: int, name: str, *arguments: Any) -> None:
        self._submit(_Call(tag, self._shared[key], name, arguments))

    def _submit(self, call: _Call[Tag]) -> None:
        shared = call.shared
        if shared.future is None or shared.future.status == "error":
            # Unlike scattered data, a task's result is made again if the workers that hold it die.
            shared.future = self._client.submit(bytes, shared.data, pure=False)
        call.tries += 1
        arguments = shared.label, call.name, shared.future, *call.arguments
        future = self._client.submit(self._function, *arguments, pure=False, fifo_timeout=0)
        self._running[future] = call
        future.add_done_callback(self._done.put)

    def results(self, seconds: float) -> list[tuple[Tag, Any]]:
        """Those that are there, after waiting at most that long for the first."""
        import distributed

        try:
            futures = [self._done.get(timeout=seconds)]
        except queue.Empty:
            return []
        futures += [self._done.get() for _ in range(self._done.qsize())]
        with contextlib.suppress(distributed.KilledWorker):
            values = self._client.gather(futures)
            return [(self._running.pop(future).tag, value) for future, value in zip(futures, values, strict=True)]
        found, killed = [], []
        for future in futures:
            call = self._running.pop(future)
            try:
                found.append((call.tag, future.result()))
            except distributed.KilledWorker:
                if call.tries == tuning.TRIES:
                    raise
                killed.append(call)
        time.sleep(tuning.SECONDS_TO_SETTLE * bool(killed))
        for call in killed:
            self._submit(call)
        return found

    def release(self) -> None:
        for future in self._running:
            future.release()


@contextlib.contextmanager
def worded_failures() -> Iterator[None]:
    import distributed

    try:
        yield
    except distributed.KilledWorker as error:
        raise RuntimeError(f"Workers died again and again, perhaps for lack of memory: {error}") from None
    except (concurrent.futures.CancelledError, distributed.comm.CommClosedError) as error:
        raise RuntimeError(f"The Dask scheduler was lost ({error}). Run again to resume.") from None
