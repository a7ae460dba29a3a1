"""Talking to Dask: starting or reaching a cluster, and calling `worker.py` on it."""

import concurrent.futures
import contextlib
import logging
from collections.abc import Callable, Iterator
from typing import Any

_CONNECT_SECONDS = 10
_ANY_LOOPBACK_PORT = "127.0.0.1:0"


@contextlib.contextmanager
def open_client(scheduler: str | None, local_workers: int | None) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise RuntimeError('Dask is missing. In the project\'s folder, run: pip install ".[cluster]"') from None
    with contextlib.ExitStack() as stack:
        # Dask logs tracebacks for failures that also reach us as exceptions, and get a message.
        logging.disable(logging.ERROR)
        stack.callback(logging.disable, logging.NOTSET)
        target = scheduler
        if scheduler is None:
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
            client = distributed.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except OSError as error:
            raise OSError(
                f"No Dask scheduler answers at {scheduler} ({error}). Check the address, and that the scheduler runs."
            ) from None
        yield stack.enter_context(client)


def worker_call() -> Callable[..., Any]:
    """`call(label, name, *arguments)` runs a function of `worker.py`, and words any failure for the user.

    A nested function is pickled with its code. So the scheduler needs no sinter-fdbp, and a worker that
    lacks it, whenever it joins, can say so.
    """

    def call(label: str, name: str, *arguments: Any) -> Any:
        import importlib
        import socket

        try:
            worker = importlib.import_module("sinter_fdbp.cluster.worker")
        except ImportError as error:
            raise RuntimeError(
                f"A worker on {socket.gethostname()} cannot import sinter_fdbp ({error}). Install it on every worker."
            ) from None
        try:
            return getattr(worker, name)(*arguments)
        except Exception as error:
            raise RuntimeError(f"{label} failed with {type(error).__name__}: {error}") from error

    return call


@contextlib.contextmanager
def worded_failures() -> Iterator[None]:
    import distributed

    try:
        yield
    except distributed.KilledWorker as error:
        raise RuntimeError(f"Workers died again and again, perhaps for lack of memory: {error}") from None
    except (concurrent.futures.CancelledError, distributed.comm.CommClosedError) as error:
        raise RuntimeError(f"The Dask scheduler was lost ({error}). Run again to resume.") from None
