"""What changed between two runs."""

from ..engine._settings.compare import CompareSettings
from ..provider.base import Algorithm


class Compare(Algorithm):
    key, title, section = "compare", "Compare two runs", "design"
    settings = CompareSettings
    keywords = "compare,scenario,difference,change,before,after,mitigation"
    description = (
        "The change at each receiver between two runs, and who is newly over a limit or no longer over it.\nGive the"
        " receiver results of two runs of one prediction. With their rasters too, it maps the difference.\nReceivers"
        " are matched by id or name, and otherwise by place. One that is in only one run keeps its row, and is listed."
    )
