"""Slow calculations that share no code with the product."""

import math

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import minimize_scalar


def cube_root(distance, charge, k=100, a=-1.45):
    return 20 * np.log10(1000 * k * (distance / charge ** (1 / 3)) ** a / 20e-6)


def ppv(distance, charge, k=1140, b=1.6):
    return k * (distance / np.sqrt(charge)) ** -b


def curve(height, angle):
    terms = (
        10 * np.log10(1 + height * np.tan(np.radians(angle) / 2) / 3.65),
        2 * (angle / 15) ** 1.3,
        2 + np.maximum(height - 20, 0) / 4,
    )
    return np.minimum(np.min(terms, axis=0), 10)


def shielding(along, rise, length, end_rise):
    """The largest shielding by points `along` a section and `rise` above the source."""
    angle = np.arctan2(rise, along) - math.atan2(end_rise, length)
    above = np.atleast_1d(angle > 0)
    height = np.hypot(along, rise) * np.sin(angle)
    return float(curve(np.atleast_1d(height)[above], np.degrees(np.atleast_1d(angle)[above])).max(initial=0))


def surface(values, half=1000, cell=5.0):
    axis = np.arange(-half + cell / 2, half, cell)
    interpolate = RegularGridInterpolator(
        (axis, axis), values[::-1].T.astype(float), bounds_error=False, fill_value=None
    )
    return lambda x, y: interpolate(np.stack(np.broadcast_arrays(x, y), axis=-1)).reshape(np.shape(x))


def airblast(ground, source, target, charge, k=100, step=0.25):
    """dBL 1.5 m above the target, from a section sampled every `step` metres."""
    length = math.dist(source, target)
    share = np.linspace(0, 1, int(length / step) + 3)
    profile = ground(*(a + share * (b - a) for a, b in zip(source, target)))
    rise = profile[-1] + 1.5 - profile[0]
    return cube_root(math.hypot(length, rise), charge, k) - shielding(
        share[1:-1] * length, profile[1:-1] - profile[0], length, rise
    )


def tunnel_dba(distance, k=10, alpha=0.0):
    """At 100 Hz, whose A-weighting is −19.145 dB."""
    return 20 * np.log10(k / distance * np.exp(-alpha * distance) / math.sqrt(2)) + 93 - 19.145


A_WEIGHTS = {16: -56.4, 31.5: -39.5, 50: -30.3, 63: -26.2, 80: -22.4, 100: -19.1, 125: -16.2}  # at these very values


def room_dba(ppv, frequency=100, crest=2**0.5):
    """Good to 0.05 dB."""
    return 20 * np.log10(ppv / crest) + 93 + A_WEIGHTS[frequency]


def reml(x, y, monitors):
    """Intercept, slope, variance within, ratio of variances, and each monitor's offset, from the full covariance."""
    names = sorted(set(monitors))
    fixed, member = np.c_[np.ones(len(x)), x], np.array([[m == name for name in names] for m in monitors], float)

    def solve(ratio):
        covariance = np.eye(len(x)) + ratio * member @ member.T
        inverse = np.linalg.inv(covariance)
        normal = fixed.T @ inverse @ fixed
        line = np.linalg.solve(normal, fixed.T @ inverse @ y)
        left = y - fixed @ line
        variance = left @ inverse @ left / (len(x) - 2)
        deviance = (len(x) - 2) * np.log(variance) + np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(normal)[1]
        return deviance, *line, variance, ratio, dict(zip(names, ratio * member.T @ inverse @ left))

    best = minimize_scalar(lambda t: solve(t * t)[0], bounds=(0, 20), method="bounded", options={"xatol": 1e-8})
    return solve(best.x**2)[1:]
