"""Receivers, above or below the ground."""

from __future__ import annotations

import numpy as np

from ...engine.geometry.receivers import Receivers
from .layers import Layer, listing
from .site import Site


def read_receivers(site: Site, layer: Layer, parameter: str) -> Receivers:
    """The located receivers, above the ground by RECEIVER_HEIGHT or below it by FOUNDATION."""
    sign = -1 if parameter == "FOUNDATION" else 1
    places = site.places(layer, [sign * value for value in layer.each(parameter)])
    site.check_levels(layer, places)
    receivers = Receivers.build(places, site.terrain)
    off = np.flatnonzero(np.logical_or.reduceat(np.isnan(receivers.edges.ground), receivers.first))
    if len(off):
        names = listing([layer.labels[layer.located[i]] for i in off])
        site.run.warn(f"{layer.title}: off the DEM or on nodata, so taken at the source's ground level: {names}.")
    return receivers
