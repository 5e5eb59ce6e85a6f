"""How much water a group of hydrants draws when farmers open them at will.

Each hydrant is open with its own probability, whatever the others do, and then draws its nominal
flow. Flows are in L/s. The formulas take sums over the hydrants that a pipe serves:

    mean = Σ p d        variance = Σ p (1 - p) d²
"""

from statistics import NormalDist

import numpy as np

from irrikit.core.arrays import Values


def open_probability(
    duty_lps_ha: float, area_ha: Values, hydrant_lps: Values, hours_per_day: float = 24.0
) -> Values:
    """The share of the working day for which a hydrant is open: p = q A / (r d).

    Args:
        duty_lps_ha: The duty q, a flow kept up day and night, in L/s/ha.
        area_ha: The area A that the hydrant waters, in ha.
        hydrant_lps: A hydrant's nominal flow d, in L/s.
        hours_per_day: The hours in a day for which the network runs, which is 24 r.

    Returns:
        The probability p, as a fraction.

    Range:
        A result above 1 means that the hydrant is too small for its area.

    Source:
        Wang and Dal, eq. 4.

    >>> round(open_probability(0.85, 8 * 0.873, 20, hours_per_day=20), 3)
    0.356
    """
    return duty_lps_ha * area_ha * 24 / (hours_per_day * hydrant_lps)


def clement_first(mean_lps: Values, variance: Values, quality: float) -> Values:
    """Clément's first formula: Q = mean + U √variance, where U is the normal quantile.

    For R like hydrants this is d (R p + U √(R p (1 − p))).

    Args:
        mean_lps: The mean flow Σ p d, in L/s.
        variance: The flow's variance Σ p (1 − p) d², in (L/s)².
        quality: The share of the time for which the flow must be enough, as a fraction.

    Returns:
        The flow that is enough for that share of the time, in L/s.

    Range:
        The normal curve fits when R is above 10 and p is above 0.2.

    Source:
        Clément (1966), by way of Wang and Dal, eqs. 5 to 12. Their last two are misprinted.

    >>> p = 0.3562
    >>> round(float(clement_first(7 * p * 20, 7 * p * (1 - p) * 20**2, 0.95)), 1)
    91.5
    """
    return mean_lps + NormalDist().inv_cdf(quality) * np.sqrt(variance)


def clement_second(
    mean_lps: Values, variance: Values, hydrant_lps: Values, saturation: float
) -> Values:
    """Clément's second formula: Q = mean + u √variance, for a network that may be full.

    Farmers who find it full are turned away, as callers are at a telephone exchange. Here u solves
    φ(u) / Φ(u) = saturation × √variance / d, where φ and Φ are the normal density and distribution.

    Args:
        mean_lps: The mean flow Σ p d, in L/s.
        variance: The flow's variance Σ p (1 − p) d², in (L/s)².
        hydrant_lps: A hydrant's nominal flow d, in L/s.
        saturation: The share of the time for which the network is full, as a fraction.

    Returns:
        The capacity, in L/s. It is never below the mean, which the crop needs.

    Range:
        Many hydrants of like flow, as for :func:`clement_first`.

    Source:
        Clément (1966). It was not checked against his text.

    >>> round(float(clement_second(100 * 0.3 * 10, 100 * 0.3 * 0.7 * 10**2, 10, 0.01)), 1)
    395.7
    """
    from scipy.special import ndtr

    spread = np.sqrt(variance)
    # φ / Φ has no inverse in closed form, so u is read off a fine table of it.
    u = np.linspace(8, 0, 4001)
    log_ratio = -(u**2) / 2 - np.log(np.sqrt(2 * np.pi) * ndtr(u))
    wanted = np.log(np.maximum(saturation * spread / hydrant_lps, 1e-300))
    return mean_lps + np.interp(wanted, log_ratio, u) * spread
