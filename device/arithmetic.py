"""The gas arithmetic of purges, leaks and volumes."""

ZERO_CELSIUS_K = 273.15
STANDARD_MMHG = 760.0


def cell_litres(standard_l: float, standard_c: float, cell_mmhg: float, cell_c: float) -> float:
    """The room that a meter's standard litres take up in the cell."""
    heating = (cell_c + ZERO_CELSIUS_K) / (standard_c + ZERO_CELSIUS_K)
    return standard_l * heating * STANDARD_MMHG / cell_mmhg


def percent_leak(change_mmhg: float, held_s: float, scan_s: float, ambient_mmhg: float) -> float:
    """Method 320 equation 2, for a scan of at least a minute.

    As printed, a short scan lets a gross leak through. The floor is the rule of EPA's daily
    checklist, 4 % a minute.
    """
    return 100 * (max(scan_s, 60) / held_s) * change_mmhg / ambient_mmhg


def cell_volume_l(
    standard_l: float, standard_c: float, before: tuple[float, float], after: tuple[float, float]
) -> float:
    """Method 320 equation 5. `before` and `after` are the cell's mmHg and °C."""
    admitted = standard_l * STANDARD_MMHG / (standard_c + ZERO_CELSIUS_K)
    return admitted / (
        after[0] / (after[1] + ZERO_CELSIUS_K) - before[0] / (before[1] + ZERO_CELSIUS_K)
    )
