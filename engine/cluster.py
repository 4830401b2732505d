"""The same tasks on a Dask distributed scheduler."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from . import __version__
from .cancel import checkpoint
from .errors import InputError

CONNECT_SECONDS = 5
NO_WORKER_SECONDS = 60
IN_FLIGHT_PER_THREAD = 4


def _where_to_get_dask() -> str:
    if sys.platform in ("win32", "darwin"):
        return "QGIS's installers do not offer it. Use conda-forge's QGIS or a notebook, with the package distributed"
    return "Install the system package python3-distributed (with conda or pip, distributed)"


class Cluster:
    """A connection to a scheduler whose workers have this version of the package."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                f"`SCHEDULER` needs Dask distributed. {_where_to_get_dask()}, "
                "or clear `SCHEDULER` to run on this machine."
            ) from error
        if not __name__.startswith("blastimpact."):
            raise InputError("To use `SCHEDULER`, name the plugin's folder blastimpact, as the workers know it.")
        self.address = address
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"The Dask scheduler at {address} cannot be reached ({error}). "
                "Check the address and that it is running, or clear `SCHEDULER` to run on this machine."
            ) from error
        try:
            self._check_workers()
        except Exception:
            self.close()
            raise

    def _check_workers(self) -> None:
        """Raise `InputError` unless there are workers, all with our version and our major version of numpy."""

        def versions() -> tuple[str, str]:  # nested, so that it travels by value to a worker without the package
            from importlib import import_module

            try:
                return import_module("blastimpact.engine").__version__, import_module("numpy").__version__[0]
            except ImportError:
                return "none", "none"

        found = self.client.run(versions)
        if not found:
            raise InputError(f"The Dask scheduler at {self.address} has no workers. Start at least one.")
        wanted = (__version__, versions()[1])
        for worker, has in found.items():
            if tuple(has) != wanted:
                raise InputError(
                    f"Worker {worker} has Blast Impact {has[0]} and numpy {has[1]}, but this machine has "
                    f"{wanted[0]} and numpy {wanted[1]}. Install the same versions on every worker."
                )

    def close(self) -> None:
        self.client.close()

    def map(self, function: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any]) -> Iterator[Any]:
        """Yield results in order. `shared` is a task itself, so the scheduler can rebuild it if a worker dies."""
        common = self.client.submit(_Parcel(shared).open, pure=False)
        limit = IN_FLIGHT_PER_THREAD * max(sum(self.client.nthreads().values()), 1)
        waiting: deque[Any] = deque()
        for task in tasks:
            waiting.append(self.client.submit(_Parcel((function, task)).run, common, pure=False))
            if len(waiting) > limit:
                yield self._result(waiting.popleft())
        while waiting:
            yield self._result(waiting.popleft())

    def _result(self, future: Any) -> Any:
        """Wait for a task. Raises `InputError` if the cluster drops it, or is too long with no worker."""
        import distributed

        staffed = time.monotonic()
        while True:
            checkpoint()
            try:
                return future.result(timeout=0.5)
            except distributed.TimeoutError:
                if self.client.status == "running" and self.client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > NO_WORKER_SECONDS:
                    raise InputError(f"The cluster at {self.address} lost all its workers. Restart them.") from None
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise InputError(f"The cluster at {self.address} dropped a task ({error}). See its logs.") from error


class _Parcel:
    """Hides its contents from Dask, which would otherwise take dataclasses and tuples apart."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents

    def open(self) -> _Parcel:
        return self

    def run(self, shared: _Parcel) -> Any:
        function, task = self.contents
        return function(shared.contents, task)
