"""The site's own tunnelling constants, fitted to its readings."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.studies.fittunnelling.settings import TunnelFitSettings
from ..provider.base import Algorithm

if TYPE_CHECKING:
    from ..engine.workflow.run import Assess


class FitTunnelling(Algorithm):
    key, title, section = "fittunnelling", "Fit the tunnelling constants", "calibrate"
    settings = TunnelFitSettings
    keywords = "calibrate,regression,tunnel,TBM,roadheader,damping"
    description = (
        "Fits K and α of PPV = (K / d) e^(−α d) to readings taken over a tunnelling machine (Speakman and Lyons).\nThe"
        " readings need ppv, and the distance from the tunnel's wall. Two are enough; more are fitted by least"
        " squares.\nGrouped by machine, the table of constants feeds the tunnelling algorithm as its machines.\nA"
        " dba column of noise measured in rooms gives the site's noise offset."
    )

    def study(self) -> Assess:
        from ..engine.studies.fittunnelling.assessment import assess

        return assess
