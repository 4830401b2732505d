"""A folder of seismograph exports as a monitoring log."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.importevents.settings import EventSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class ImportEvents(Algorithm):
    key, title, section = "importevents", "Import seismograph events", "calibrate"
    settings = EventSettings
    keywords = "import,seismograph,waveform,events,Instantel,Blastware,THOR,Vibracord,Texcel,monitoring"
    description = (
        "Reads a folder of waveform exports, and works out each event's PPVs, frequencies, vector sum, dBL and duration"
        " from its samples.\nIt takes Instantel's text and CSV exports, and any table of samples that has its units and"
        " a time column or a sample rate. A file that cannot be read gets a row with the reason, and an event that was"
        " exported twice counts once.\nThe table goes straight into the compliance check and the fits. The report shows"
        " the waveforms, and the peaks against a limit curve."
    )

    def study(self) -> Assess:
        from ..engine.studies.importevents.assessment import assess

        return assess
