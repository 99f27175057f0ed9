"""The one gate through which every valve and pump is switched. It has no bypass."""

from device.routes import SHUT, Route
from device.settings import Setup
from device.signals import CYLINDERS

LEASE_MS = 5000

# The sensors without which a part may not be on.
_DEPENDS_ON = {
    "zero": ("cell_mmhg", "spike_flow_lpm", "cell_flow_lpm"),
    "cts": ("cell_mmhg", "spike_flow_lpm", "cell_flow_lpm"),
    "spike": ("cell_mmhg", "spike_flow_lpm", "cell_flow_lpm"),
    "to_probe": ("spike_flow_lpm",),
    "pump": ("line_c",),
    "pump_2": ("line_2_c",),
    "sample": ("cell_mmhg", "cell_c", "cell_flow_lpm", "line_c"),
    "sample_2": ("cell_mmhg", "cell_c", "cell_flow_lpm", "line_2_c"),
    "seal": ("cell_mmhg",),
    "vacuum": ("cell_mmhg",),
    "vacuum_pump": ("cell_mmhg",),
    "to_cell_2": ("cell_2_mmhg", "cell_2_flow_lpm"),
    "cell_2_sample": ("cell_2_mmhg", "cell_2_c", "cell_2_flow_lpm", "line_2_c"),
}

# The temperatures that stack gas meets when a part is on. A line's come first, then a cell's.
_WETS = {
    "pump": ("line_c",),
    "pump_2": ("line_2_c",),
    "sample": ("line_c", "cell_c"),
    "sample_2": ("line_2_c", "cell_c"),
    "cell_2_sample": ("line_2_c", "cell_2_c"),
}


class Refusal:
    """A broken rule: the check it belongs to, its cause, and the value that broke it if any."""

    def __init__(self, check: str, cause: str, value: float | None = None) -> None:
        self.check = check
        self.cause = cause
        self.value = value


def wetted(route: Route) -> list[str]:
    """The temperature sensors of everything that stack gas touches on `route`."""
    parts = route.on
    if route.flood and _cylinders(route):  # Line 1 then carries cylinder gas alone.
        parts = parts - {"pump", "sample"}
    return sorted({sensor for part in parts for sensor in _WETS.get(part, ())})


def from_set_point_c(sensor: str, reading_c: float, setup: Setup) -> float:
    return reading_c - (setup.line_c if sensor.startswith("line") else setup.cell_c)


def _cylinders(route: Route) -> int:
    return len(route.on.intersection(CYLINDERS))


def _inlets(route: Route) -> tuple[int, int]:
    """How many sources are open into each cell."""
    on = route.on
    direct = 0 if "to_probe" in on else _cylinders(route)
    to_second = direct if "to_cell_2" in on else 0
    return (
        direct - to_second + ("sample" in on) + ("sample_2" in on),
        to_second + ("cell_2_sample" in on),
    )


def _plumbing(route: Route, setup: Setup) -> Refusal | None:
    on = route.on
    for part in sorted(on):
        if part not in setup.parts:
            return Refusal("gate", f"this cart has no {part}")
    if _cylinders(route) > 1:
        return Refusal("gate", "two cylinders would be open at once")
    if "to_probe" in on and "to_cell_2" in on:
        return Refusal("gate", "cylinder gas would go two ways at once")
    if max(_inlets(route)) > 1:
        return Refusal("gate", "two gases would enter a cell other than through the probe")
    if "vacuum" in on and _inlets(route)[0]:
        return Refusal("gate", "the vacuum would be open with an inlet")
    if not 0 <= route.cylinder_lpm <= setup.max_cylinder_lpm:
        return Refusal("gate", "the cylinder flow asked for is out of range")
    if route.flood and "to_probe" not in on:
        return Refusal("gate", "a flood must go to the probe")
    return None


def _sensors(route: Route, readings: dict[str, float]) -> Refusal | None:
    for part in sorted(route.on):
        for sensor in _DEPENDS_ON[part]:
            if sensor not in readings:
                return Refusal("sensor", f"{sensor} has no valid reading")
    return None


def _cell(route: Route, readings: dict[str, float], setup: Setup) -> Refusal | None:
    for inlets, gauge in zip(_inlets(route), ("cell_mmhg", "cell_2_mmhg")):
        if inlets and readings[gauge] > setup.max_mmhg:
            return Refusal("pressure", f"an inlet is open at {readings[gauge]:.0f} mmHg")
    for sensor in wetted(route):
        offset_c = from_set_point_c(sensor, readings[sensor], setup)
        if offset_c < -setup.cold_margin_c:
            return Refusal("temperature", f"{sensor} is too cold for stack gas", offset_c)
    return None


def sample_flow_lpm(route: Route, readings: dict[str, float]) -> float:
    """The flow that a meter shows line 1 to be carrying."""
    if "pump" not in route.on:
        return 0.0
    through_cell_lpm = readings.get("cell_flow_lpm", 0.0) if "sample" in route.on else 0.0
    return readings.get("line_flow_lpm", through_cell_lpm)


def _probe(
    route: Route, readings: dict[str, float], setup: Setup, max_spike_percent: float
) -> Refusal | None:
    if "to_probe" not in route.on or not _cylinders(route):
        return None
    sample_lpm = sample_flow_lpm(route, readings)
    if route.flood:
        if "pump" not in route.on:
            return None
        is_metered = "sample" in route.on and "seal" not in route.on
        if not is_metered or readings["spike_flow_lpm"] <= max(sample_lpm, setup.min_flow_lpm):
            return Refusal("gate", "the flood is not seen to exceed the sample flow")
        return None
    if sample_lpm < setup.min_flow_lpm:
        return Refusal("spike.ratio", "the spike is on without sample flow")
    percent = 100 * max(readings["spike_flow_lpm"], route.cylinder_lpm) / sample_lpm
    if percent > max_spike_percent:
        return Refusal("spike.ratio", "the spike flow is too high", percent)
    return None


def refusal(
    route: Route, readings: dict[str, float], setup: Setup, max_spike_percent: float
) -> Refusal | None:
    """Why `route` may not be on now, or None. `readings` holds the valid readings only."""
    return (
        _plumbing(route, setup)
        or _sensors(route, readings)
        or _cell(route, readings, setup)
        or _probe(route, readings, setup, max_spike_percent)
    )


class Gate:
    def __init__(self, setup: Setup) -> None:
        self.fault: Refusal | None = None
        self._setup = setup
        self._leased = SHUT
        self._expires_ms = 0

    def lease(self, route: Route, now_ms: int) -> None:
        """Ask for `route` for the next LEASE_MS, in place of whatever was asked before."""
        self._leased = route
        self._expires_ms = now_ms + LEASE_MS

    def has_lapsed(self, now_ms: int) -> bool:
        return bool(self._leased.on) and now_ms > self._expires_ms

    def latch(self, fault: Refusal) -> None:
        self.fault = self.fault or fault  # Later faults are usually the first one's effects.

    def clear(self) -> None:
        """For the operator alone. Nothing comes back on until it is asked for again."""
        self.fault = None
        self._leased = SHUT

    def allowed(self, now_ms: int, readings: dict[str, float], max_spike_percent: float) -> Route:
        if self.has_lapsed(now_ms):
            self._leased = SHUT
        self.fault = self.fault or refusal(self._leased, readings, self._setup, max_spike_percent)
        return SHUT if self.fault else self._leased
