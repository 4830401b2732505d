"""Published defaults and the product's size limits. Free of numpy, so that dialogs can show them at no cost."""

from .errors import InputError

MIN_DISTANCE = 1.0  # m; every law diverges at zero
FOOT = 0.3048
US_FOOT = 1200 / 3937

# GEO Report 232, 3.3 and 4.1: K in kPa, and the exponent.
AIR_PRESETS = {
    "confined upper": (100.0, -1.45),
    "confined lower": (10.0, -1.45),
    "unconfined": (516.0, -1.45),
    "Heilig": (3.17, -1.2),
}
AIR_K, AIR_A = AIR_PRESETS["confined upper"]
UNCONFINED_K, UNCONFINED_A = AIR_PRESETS["unconfined"]
AIR_MODELS = ("auto", "cube root", "confinement", "portal")
AIR_METRICS = ("dBL", "dBA", "dBC", "dBZ")
KS, KB = 180.0, 250.0
FRONT_BACK = 6.0
DOUBLING_DB = 9.0
STEMMING_DIAMETERS, BURDEN_DIAMETERS = 8.0, 17.0
MAX_COVER = 10.0
BACKFILL_WORTH = 0.74  # m of stemming per m; ours, from Example 1
AIR_FREQUENCY = 10.0  # Hz
WIND_DB = 2.0
DBA_OFFSET = 25.0
DBA_SIGMA = 4.7  # of the 137 pairs in GEO Report 232, Appendix A
RECEIVER_HEIGHT = 1.5
SOUND_SPEED, DELAY_WINDOW = 340.0, 8.0

PPV_K, PPV_B = 1140.0, 1.6  # AS 2187.2, a median
INDOOR_FACTOR = 1.3  # BS 6472-2, 6.1

CREST = 2**0.5
TUNNEL_FREQUENCY = 100.0
RADIATION_DB = 93.0
MACHINE_RATES = {"TBM": 20.0, "roadheader": 6.0}  # m per day
WORKING_WEEKS = {"every day": 7, "Monday to Saturday": 6, "Monday to Friday": 5}

MAX_CELLS = 150_000_000
MAX_LEVELS = 200
MAX_STEPS = 5_000
MAX_ROWS = 5_000_000
MAX_FRAME_CELLS = 2_000_000_000  # cells times time steps


def check_size(count: float, limit: int, what: str, remedy: str) -> None:
    """Refuse a job past one of the size limits, before anything is allocated."""
    if count > limit:
        raise InputError(f"This run needs {count:,.0f} {what}, and the limit is {limit:,}. {remedy}", "size")
