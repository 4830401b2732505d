"""Published defaults and the product's size limits. Free of numpy, so that dialogs can show them at no cost."""

from .errors import InputError

MIN_DISTANCE = 1.0  # m; every law diverges at zero
TOLERANCE = 1e-9  # values that differ by no more than this, or this share, are equal but for rounding
SLACK = 1e-6  # the same, for values that have been saved as text, summed at length or held in single precision
TINY = 1e-9  # stands in for a length or a share of zero, where that would be divided by
FOOT = 0.3048  # m
US_FOOT = 1200 / 3937
DEGREE = 111_320.0  # m, at the equator; only for rough sizes
GOLDEN = (5**0.5 - 1) / 2  # the golden section, for searches and for a fixed scattered order
REFERENCE_PRESSURE = 20e-6  # Pa, which is 0 dB
LOWEST_FREQUENCY = 1.0  # Hz, where the standards' limit curves begin

# GEO Report 232's ranges of the site constants, each as (quiet end, loud end). The defaults are the loud ends.
K_RANGE = (10.0, 100.0)  # kPa, for a confined blast
KS_RANGE = (80.0, 180.0)
KB_RANGE = (150.0, 250.0)

# GEO Report 232, 3.3 and 4.1: K in kPa, and the exponent.
AIR_PRESETS = {
    "confined upper": (K_RANGE[1], -1.45),
    "confined lower": (K_RANGE[0], -1.45),
    "unconfined": (516.0, -1.45),
    "Heilig": (3.17, -1.2),
}
AIR_K, AIR_A = AIR_PRESETS["confined upper"]
UNCONFINED_K, UNCONFINED_A = AIR_PRESETS["unconfined"]
AIR_MODELS = ("auto", "cube root", "confinement", "portal")
AIR_METRICS = ("dBL", "dBA", "dBC", "dBZ")
KS, KB = KS_RANGE[1], KB_RANGE[1]
FRONT_BACK = 6.0  # dB by which a blast is louder in front of its face than behind
DOUBLING_DB = 9.0  # the fall of the stemming and burden models per doubling of distance
STEMMING_DIAMETERS, BURDEN_DIAMETERS = 8.0, 17.0  # a length of so many hole diameters, or less, vents
MAX_COVER = 10.0  # dB that cover and backfill can take off together
BACKFILL_WORTH = 0.74  # m of stemming per m; ours, from Example 1
AIR_FREQUENCY = 10.0  # Hz
WIND_DB = 2.0  # added straight downwind
DBA_OFFSET = 25.0  # dBL less dBA
DBA_SIGMA = 4.7  # of the 137 pairs in GEO Report 232, Appendix A
RECEIVER_HEIGHT = 1.5  # m
SOUND_SPEED, DELAY_WINDOW = 340.0, 8.0  # m/s, ms

PPV_K, PPV_B = 1140.0, 1.6  # AS 2187.2, a median
INDOOR_FACTOR = 1.3  # BS 6472-2, 6.1

CREST = 2**0.5  # a vibration's peak over its rms, as for a sine
TUNNEL_FREQUENCY = 100.0  # Hz
RADIATION_DB = 93.0  # the noise in a room for 1 mm/s rms: Speakman and Lyons, equation 4
MACHINE_RATES = {"TBM": 20.0, "roadheader": 6.0}  # m per day
WORKING_WEEKS = {"every day": 7, "Monday to Saturday": 6, "Monday to Friday": 5}

ALL_RECORDS = "all records"  # the name of a law that was not fitted by group or direction

MAX_CELLS = 150_000_000
MAX_LEVELS = 200
MAX_STEPS = 5_000
MAX_ROWS = 5_000_000
MAX_FRAME_CELLS = 2_000_000_000  # cells times time steps


def check_size(count: float, limit: int, what: str, remedy: str) -> None:
    """Refuse a job past one of the size limits, before anything is allocated."""
    if count > limit:
        raise InputError(f"This run needs {count:,.0f} {what}, and the limit is {limit:,}. {remedy}", "size")
