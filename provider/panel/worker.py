"""Work off the main thread, of which only the latest piece counts."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.errors import Cancelled
from ...engine.journal import Listener


@dataclass(frozen=True)
class _Turn(Listener):
    """The listener of one piece of work, which is cancelled as soon as it is not the latest."""

    worker: Worker
    number: int

    def cancelled(self) -> bool:
        return self.number != self.worker.latest


class Worker(QObject):
    """A thread for the panel's work. `done` gives what the latest piece returned, and `failed` its traceback."""

    done, failed = pyqtSignal(object), pyqtSignal(str)
    _ended = pyqtSignal(int, object, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.latest = 0  # the number of the only piece of work that counts
        self.busy = False
        self._pool = ThreadPoolExecutor(1, "blastimpact-whatif")
        self._ended.connect(self._deliver)

    def drop(self) -> None:
        """Stop the work in hand at its next checkpoint, and deliver nothing of it."""
        self.latest += 1
        self.busy = False

    def start(self, work: Callable[[Listener], object]) -> None:
        """Start a piece of work, and drop any earlier one."""
        self.drop()
        self.busy = True
        self._pool.submit(self._do, work, _Turn(self, self.latest))

    def _do(self, work: Callable[[Listener], object], turn: _Turn) -> None:
        try:
            if not turn.cancelled():
                self._ended.emit(turn.number, work(turn), "")
        except Cancelled:
            return
        except Exception:  # a fault of ours, which a pool would swallow and leave old numbers showing
            self._ended.emit(turn.number, None, traceback.format_exc())

    def _deliver(self, number: int, result: object, problem: str) -> None:
        """On the main thread, pass on how a piece of work ended, if it is still the latest."""
        if number == self.latest:
            self.busy = False
            if problem:
                self.failed.emit(problem)
            else:
                self.done.emit(result)

    def close(self) -> None:
        """Drop the work in hand, and wait for its thread to end."""
        self.drop()
        self._pool.shutdown()
