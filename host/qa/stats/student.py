"""Student's t test."""

import math

from scipy.special import stdtrit


def critical_t(samples: int) -> float:
    """The two-tailed 95 % value, to the three decimals of the regulations' tables."""
    return round(float(stdtrit(samples - 1, 0.975)), 3)


def t_statistic(bias: float, standard_error: float) -> float:
    """Readings with no scatter at all make any bias infinitely significant."""
    if standard_error > 0:
        return abs(bias) / standard_error
    return math.inf if bias else 0.0
