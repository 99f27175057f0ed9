"""From the volts at a converter to a reading, and from a flow to the set point's code."""

from bisect import bisect

from hal.config.analog import MAX_SHARE, MIN_SHARE, Sensor, SetPoint, litres_per_litre
from hal.pi.chips import DAC_STEPS


class OutOfRange(Exception):
    """The signal is no measurement. The text says what it is, and what to look for."""


def reading(sensor: Sensor, volts: float, standard_c: float) -> float:
    low_v, high_v = sensor.span_v
    share = (volts - low_v) / (high_v - low_v)
    if not MIN_SHARE <= share <= MAX_SHARE:
        if sensor.signal == "current":
            signal = f"{1000 * volts / sensor.shunt_ohm:.1f} mA"
        else:
            signal = f"{volts / sensor.divider:.2f} V"
        if share < 0:
            raise OutOfRange(f"{signal} is below its range: unplugged, unpowered or failed")
        raise OutOfRange(f"{signal} is above its range: overloaded, shorted or failed")
    shown = sensor.low + share * (sensor.high - sensor.low)
    return _calibrated(shown, sensor.calibration) * litres_per_litre(sensor.standard_c, standard_c)


def _calibrated(shown: float, calibration: list[tuple[float, float]]) -> float:
    """One point is an offset. More are joined by straight lines, which run on past the ends."""
    points = sorted(calibration)
    if len(points) < 2:
        return shown + sum(true - at for at, true in points)
    upper = bisect(points, (shown, 0.0), 1, len(points) - 1)
    (shown_0, true_0), (shown_1, true_1) = points[upper - 1], points[upper]
    return true_0 + (shown - shown_0) * (true_1 - true_0) / (shown_1 - shown_0)


def set_point_code(set_point: SetPoint, flow_lpm: float, standard_c: float) -> int:
    full_scale_lpm = set_point.full_scale_lpm * litres_per_litre(set_point.standard_c, standard_c)
    return min(max(round(DAC_STEPS * flow_lpm / full_scale_lpm), 0), DAC_STEPS - 1)
