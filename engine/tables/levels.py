"""The levels that the predictions write in a row of results, each with its field, metric and unit."""

from __future__ import annotations

from typing import NamedTuple

from ..constants import AIR_METRICS


class ResultLevel(NamedTuple):
    """A level that can be compared: its field, its metric and unit as a map of it has them, and its effect."""

    field: str
    metric: str
    unit: str
    effect: str

    @property
    def prefix(self) -> str:
        """That of its prediction's result fields: air, ppv, gbn or tun."""
        return self.field[:3]

    @property
    def limited_in(self) -> str:
        """Its metric as a limit has it."""
        return "GBN" if self.unit == "dB(A)" else self.metric

    def with_unit(self, value: float) -> str:
        """A value with its unit, as in "4.20 mm/s" or "115.0 dBL"."""
        if self.metric == "PPV":
            return f"{value:.2f} {self.unit}"
        return f"{value:.1f} {self.metric if self.unit == 'dB' else self.unit}"


LEVELS = {
    **{metric: ResultLevel(f"air_{metric.lower()}", metric, "dB", "airblast") for metric in AIR_METRICS},
    "PPV": ResultLevel("ppv_pred", "PPV", "mm/s", "vibration"),
    "blast ground-borne noise": ResultLevel("ppv_dba", "dBA", "dB(A)", "ground-borne noise"),
    "plant noise": ResultLevel("gbn_dba", "dBA", "dB(A)", "plant noise"),
    "tunnelling noise": ResultLevel("tun_dba", "dBA", "dB(A)", "tunnelling noise"),
    "tunnelling vibration": ResultLevel("tun_ppv", "PPV", "mm/s", "tunnelling vibration"),
}
