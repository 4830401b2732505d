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
    worker: Worker
    number: int

    def cancelled(self) -> bool:
        return self.number != self.worker.latest


class Worker(QObject):
    """`done` gives what the latest piece of work returned, and `failed` its traceback."""

    done, failed = pyqtSignal(object), pyqtSignal(str)
    _ended = pyqtSignal(int, object, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.latest, self.busy = 0, False
        self._pool = ThreadPoolExecutor(1, "blastimpact-whatif")
        self._ended.connect(self._deliver)

    def drop(self) -> None:
        """Stop the work in hand at its next checkpoint, and deliver nothing of it."""
        self.latest, self.busy = self.latest + 1, False

    def start(self, work: Callable[[Listener], object]) -> None:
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
        if number == self.latest:
            self.busy = False
            self.failed.emit(problem) if problem else self.done.emit(result)

    def close(self) -> None:
        self.drop()
        self._pool.shutdown()
