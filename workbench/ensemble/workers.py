"""Run tasks here, in local processes or on a Dask cluster, with the same results in each."""

import functools
import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from graph_schema.errors import ArgumentError, FoodWebWarning, SolverError
from workbench.core.arguments import checked_count
from workbench.numerics.threads import one_thread
from workbench.version import __version__

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MAX_JOBS = 1024
_CONNECT_SECONDS = 10
_TASKS_AHEAD = 3  # for each worker, so that none waits and few results pile up

# The limit on BLAS threads holds for a whole process, and a Dask worker may have several threads.
_one_at_a_time = threading.RLock()


@contextmanager
def outcomes(
    task: Callable[[Item], Outcome], items: Iterable[Item], jobs: int, scheduler: Any
) -> Iterator[Iterator[Outcome]]:
    """The outcomes of `task` in the order of `items`, which are taken only as they are needed.

    `scheduler` is the address of a Dask scheduler, or a ``distributed.Client``. Leaving the block
    stops all work.
    """
    checked_count("jobs", jobs, 1, MAX_JOBS)
    if scheduler is not None and jobs > 1:
        raise ArgumentError("Give a number of jobs for this machine or a scheduler, not both.")
    run = functools.partial(_alike_everywhere, __version__, task)
    if scheduler is None and jobs == 1:
        yield map(run, items)
        return
    workers = _processes(jobs) if scheduler is None else _cluster(scheduler)
    with workers as (submit, count):
        yield _in_order(functools.partial(submit, run), items, count)


Workers = tuple[Callable[..., Any], Callable[[], int]]  # submit, and how many there are now


def _in_order(
    submit: Callable[[Item], Any], items: Iterable[Item], count: Callable[[], int]
) -> Iterator[Any]:
    waiting: deque[Any] = deque()
    for item in items:
        waiting.append(submit(item))
        if len(waiting) >= _TASKS_AHEAD * count():
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _alike_everywhere(version: str, task: Callable[[Item], Outcome], item: Item) -> Outcome:
    if version != __version__:
        raise SolverError(
            f"A worker has foodweb {__version__} and this machine {version}. Install the same "
            "version on all of them."
        )
    with _one_at_a_time, one_thread():
        return task(item)


@contextmanager
def _processes(jobs: int) -> Iterator[Workers]:
    # Unlike multiprocessing, loky does not run the user's script again in each process.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(jobs, initializer=_leave_interrupts_to_parent, env=threads)
    try:
        yield pool.submit, lambda: jobs
    except BrokenProcessPool:
        raise SolverError(
            "A worker process died, perhaps for want of memory. Try again with fewer jobs."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _leave_interrupts_to_parent() -> None:
    if os.name == "posix":
        os.setpgrp()


@contextmanager
def _cluster(scheduler: Any) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise ArgumentError(
            "A scheduler needs Dask. Install it with: pip install 'foodweb-workbench[cluster]'"
        ) from None
    from concurrent.futures import CancelledError

    client = scheduler if isinstance(scheduler, distributed.Client) else _connected(scheduler)
    try:
        if not client.nthreads():
            message = "Note: The Dask cluster has no workers yet. Waiting for them."
            warnings.warn(message, FoodWebWarning, stacklevel=2)
        yield functools.partial(client.submit, pure=False), lambda: len(client.nthreads()) or 1
    except distributed.KilledWorker:
        raise SolverError(
            "Several Dask workers died on the same task, perhaps for want of memory. Give them "
            "more, and see their logs."
        ) from None
    except (CancelledError, distributed.comm.CommClosedError):
        raise SolverError(
            "The Dask scheduler went away or dropped the work. See its log; it and its workers "
            "need foodweb installed."
        ) from None
    finally:
        if client is not scheduler:
            client.close()


def _connected(address: Any) -> Any:
    from distributed import Client

    if not str(address).strip():
        raise ArgumentError("Give the scheduler's address, such as tcp://127.0.0.1:8786.")
    try:
        return Client(str(address), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SolverError(
            f"No Dask scheduler answers at {address}. Start one with 'dask scheduler', and give "
            "the address that it prints."
        ) from None
