"""Threads for kernels. Unlike `prange` they compile quickly, survive a fork and allow concurrent callers."""

import functools
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from wavedesk.model.machine import cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_PREFIX = "wavedesk-kernel"


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """``[work(item) for item in items]`` on all cores. It pays where `work` releases the GIL."""
    items = list(items)
    if len(items) < 2 or threading.current_thread().name.startswith(_PREFIX):
        return [work(item) for item in items]
    return list(_executor(os.getpid()).map(work, items))


@functools.cache
def _executor(process_id: int) -> ThreadPoolExecutor:
    # Three planes on two cores finish sooner when the system shares the cores among all three.
    return ThreadPoolExecutor(max(cores(), 4), _PREFIX)
