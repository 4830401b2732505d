"""The working at one receiver: its level through the job, and its loudest machine's share in each band."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...geometry.receivers import Receivers
from ...laws.radiation import Bands
from ...predict.history import History, history
from ...predict.outcome import Paths
from ...predict.tunnelling import Tunnelling

MODEL_METRICS = {"GBN": "dBA", "PPV": "PPV"}  # the model's name for each metric of the limits


class TunnelWorking(NamedTuple):
    """One receiver's `history` in `metric`, dBA or PPV. `band_levels` are in dB(A), and None with no `bands`."""

    metric: str
    history: History
    bands: Bands | None
    band_levels: Array | None


def working_at(
    model: Tunnelling, footings: Receivers, receiver: int, path: Paths, judged_in: str | None
) -> TunnelWorking:
    """The working along a receiver's governing `path`, in the metric that it was judged in, or else the model's."""
    metric = MODEL_METRICS.get(judged_in or "", model.metric)
    levels = history(replace(model, metric=metric), footings.part(np.array([receiver])), path.terms["time"][0])
    bands = next(leg.law.bands for leg in model.schedule.legs if leg.drive == path.source[0])
    return TunnelWorking(metric, levels, bands, None if bands is None else bands.shares(path.terms["dba"][0]))
