"""A released import path. The code is in `studies/plantnoise/report.py`."""

from ..studies.plantnoise.report import APPENDIX, OURS, ROWS, STEPS, UNCERTAINTY, WORKSHEETS, plant_report

__all__ = ["APPENDIX", "OURS", "ROWS", "STEPS", "UNCERTAINTY", "WORKSHEETS", "plant_report"]
