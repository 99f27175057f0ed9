"""The 95 % interval and the detection limit."""

import math

import numpy as np

from host.quant.fitting.solution import Solution
from host.quant.method import Method
from host.spectra.spectrum import Array

COVERAGE_FACTOR = 2.0
DETECTION_DEVIATIONS = 3.0
ERROR_BEYOND = 0.15  # Of the part of an amount that lies above the top reference.
ERROR_BELOW = 0.05  # Of an amount far below the weakest reference, or read with an absorptivity.
ERROR_BETWEEN, NEAR_ENOUGH = 0.03, 0.4  # By `remoteness`, which is 0.3 between threefold levels.
ERROR_ALONE = 0.4  # Below a lone level, if the resolution hides how far its lines are saturated,
COARSE_STEP_CM1 = 0.6  # as it does with points further apart than this.
REAL_ENOUGH = 0.9  # Of `real_shares`.
MAX_WIDENING = 4.0


def deviations(solution: Solution) -> tuple[Array, Array]:
    """Each amount's standard deviation: what would remain were it absent, and its own part.

    The covariance holds the noise, already inflated where the residual is large or correlated.
    Errors of the references do not average out like noise. So each gas's leave-one-out
    error is put through this fit, to see how far it would move every gas.
    """
    calibration = solution.calibration
    sides = solution.equations.right_sides(solution.design, solution.weighted_errors)
    moves = (solution.covariance[: calibration.gas_count] @ sides) ** 2
    own = moves.diagonal()
    others = (moves - np.diag(own)).sum(axis=1)
    blank = np.abs(solution.covariance.diagonal()[: calibration.gas_count]) + others
    return np.sqrt(blank), np.sqrt(own + _extrapolation(solution) ** 2)


def _extrapolation(solution: Solution) -> Array:
    """What the references cannot show, and what the fit's own weights would hide."""
    calibration, amounts = solution.calibration, np.abs(solution.amounts)
    is_measured = ~calibration.is_absorptivity
    beyond = is_measured * np.maximum(amounts - 1, 0)
    below = np.where(is_measured, np.maximum(1 - amounts / calibration.lowest_amounts, 0), 1)
    is_blind = is_measured & (calibration.lowest_amounts == 1)
    is_blind &= calibration.grid.step_cm1 > COARSE_STEP_CM1
    shares = (
        ERROR_BELOW * below
        + ERROR_BETWEEN * np.maximum(calibration.growth.remoteness(amounts) - NEAR_ENOUGH, 0)
        + calibration.label_errors[calibration.growth.nearest(amounts)[0]]
        + ERROR_ALONE * is_blind * below
        # A reference's impurities are not in the sample, and so count against its gas.
        + np.maximum(REAL_ENOUGH - solution.real_shares, 0)
        + 2 * solution.misplacements**2
    )
    return np.asarray(ERROR_BEYOND * beyond + shares * amounts)


def intervals(solution: Solution, method: Method, unexplained: float) -> tuple[Array, Array]:
    """The half-width of each amount's 95 % interval, and its detection limit."""
    blank, own = deviations(solution)
    if len(solution.window):  # An unknown gas then bends the window, and so every result.
        blank *= min(max(unexplained, 1), MAX_WIDENING)
    blank = np.where(solution.has_band, blank, 2 * solution.calibration.plausible_amounts)
    stated = math.hypot(method.reference_u95_percent, method.conditions_u95_percent) / 100
    u95 = np.hypot(COVERAGE_FACTOR * np.hypot(blank, own), stated * solution.amounts)
    return u95, DETECTION_DEVIATIONS * blank
