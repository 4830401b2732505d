"""Run independent tasks on threads or on a Dask cluster, with progress and cancellation."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from .cancel import checkpoint, current
from .cluster import Cluster

MOST_THREADS = 8  # unless more are asked for

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")


class Runner:
    """Maps a function over tasks. As a context manager it connects to `scheduler`, if there is one.

    `progress` hears the finished fraction of each map, and `cancelled` is polled throughout.
    """

    def __init__(
        self,
        threads: int = 0,
        scheduler: str = "",
        progress: Callable[[float], None] = lambda fraction: None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.threads = threads or min(os.cpu_count() or 1, MOST_THREADS)
        self.scheduler, self.progress, self.cancelled = scheduler, progress, cancelled
        self._cluster: Cluster | None = None

    def __enter__(self) -> Runner:
        if self.scheduler:
            self._cluster = Cluster(self.scheduler)
        self._outer = getattr(current, "stopped", None)
        current.stopped = self.cancelled
        return self

    def __exit__(self, *error: object) -> None:
        current.stopped = self._outer
        if self._cluster is not None:
            self._cluster.close()
            self._cluster = None

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[Result]:
        """Yield `function(shared, task)` for each task, in order."""
        if self.scheduler and self._cluster is None:
            with self:
                yield from self.map(function, shared, tasks)
            return
        results = (self._cluster.map if self._cluster else self.local)(function, shared, tasks)
        for done, result in enumerate(results, 1):
            self.progress(done / len(tasks))
            yield result

    def local(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[Result]:
        """As `map`, but always on this machine's threads and with no progress."""
        abandoned = threading.Event()

        def work(task: Task) -> Result:
            current.stopped = lambda: abandoned.is_set() or self.cancelled()
            checkpoint()
            return function(shared, task)

        with ThreadPoolExecutor(self.threads) as pool:
            waiting: deque[Future[Result]] = deque()
            try:
                for task in tasks:
                    waiting.append(pool.submit(work, task))
                    if len(waiting) > 2 * self.threads:  # bounds the results held in memory
                        yield waiting.popleft().result()
                while waiting:
                    yield waiting.popleft().result()
            finally:
                abandoned.set()
