"""How long work learns that its run was stopped."""

from __future__ import annotations

import threading

from .errors import Cancelled

current = threading.local()  # its `stopped` is set by the runner that owns the thread


def checkpoint() -> None:
    """Raise `Cancelled` if the run that owns this thread was stopped. Long loops call it."""
    stopped = getattr(current, "stopped", None)
    if stopped is not None and stopped():
        raise Cancelled
