"""Spreading chunks over the cores, with BLAS kept from starting threads of its own."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

T = TypeVar("T")


def core_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def map_on_threads(work: Callable[[int], T], items: Iterable[int], workers: int) -> list[T]:
    _keep_freed_memory()
    with blas_on_one_thread():
        if workers == 1:
            return [work(item) for item in items]
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(work, items))


@cache
def _keep_freed_memory() -> None:
    """glibc gives freed blocks back to the system until it has seen a larger one freed, up to 32 MB.

    Each chunk would then fault its pages in anew, which doubles the time. This block is never touched.
    """
    np.empty(31 * 2**20, np.uint8)


class _Blas:
    """BLAS threads waste time on small matrices. The setting is global, so the last caller restores it."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0
        self._limit = ExitStack()

    @contextmanager
    def on_one_thread(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit.enter_context(_controller().limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


_controller = cache(ThreadpoolController)
blas_on_one_thread = _Blas().on_one_thread
