"""Independent tasks on threads. Kernels release the interpreter's lock."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_worker = threading.local()


def thread_count() -> int:
    """TUBEPROOF_THREADS, or else the number of processors that this process may use."""
    chosen = os.environ.get("TUBEPROOF_THREADS", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def stop_if_abandoned() -> None:
    """Long tasks call this now and then, so that Ctrl-C or a failure elsewhere ends them."""
    abandoned = getattr(_worker, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError


def run_all(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """The results in the order of the tasks. Inside a task, further tasks run one by one."""
    workers = min(thread_count(), len(tasks))
    if workers <= 1 or hasattr(_worker, "abandoned"):
        return [function(task) for task in tasks]
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=lambda: setattr(_worker, "abandoned", abandoned))
    try:
        return list(pool.map(function, tasks))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
