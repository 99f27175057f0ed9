"""The cart as a sequence sees it: readings to take, a route to set, and a record to add to."""

from device.cell import Cell
from device.gate import from_set_point_c, sample_flow_lpm, wetted
from device.limits import FAIL, PASS, WARN, limits_for
from device.messages import describe
from device.progress import Progress
from device.routes import SHUT, Route
from device.settings import Plan, Setup, is_number
from device.signals import Inputs, Message

_FLOW_SMOOTHING_MS = 5000
_MIN_READING = -100  # In any of our units, less than this is a broken sensor.


class Failed(Exception):
    """Ends a step. The engine records the check, so that no failure goes unrecorded."""

    def __init__(self, check: Message) -> None:
        super().__init__()
        self.check = check


def failure(check: str, cause: str, value: float | None = None) -> Failed:
    return Failed({"id": check, "subject": cause, "value": value, "verdict": FAIL})


class Cart:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.now_ms = 0
        self.elapsed_ms = 0
        self.readings: dict[str, float] = {}
        self.edges: list[tuple[int, str, int]] = []
        self.linked = False
        self.route = SHUT
        self.triggers: set[str] = set()
        self.cells = (Cell(1, setup), Cell(2, setup))
        self.cell = self.cells[0]
        self.lines_used: set[str] = set()  # By pump: the lines that hold stack gas.
        self.sample_lpm = 0.0  # Smoothed, as last seen.
        self.events: list[Message] = []
        self._seq = 0
        self._wetted: list[str] = []
        self.begin(Plan(), Progress(), False)

    def begin(self, plan: Plan, progress: Progress, hosted: bool, unattended: bool = False) -> None:
        self.plan = plan
        self.limits = limits_for(plan.rules, plan.limits)
        self.progress = progress
        self.hosted = hosted
        self.unattended = unattended
        self.step = ""
        self.run = ""
        self.paused = False
        self.upset_ms: int | None = None  # When a pause began whose gas may still be in the cell.
        self.stopping = False
        self.invalid_because = ""  # A check that stands failed, in unattended work.
        self.cts_expires_ms: int | None = None
        self.capped = False  # Whether a probe may have its cap on.
        self.needle_lpm = 0.0
        self.worst: dict[str, float] = {}  # Of the conditions watched during this step.
        self.answers: dict[int, Message] = {}
        self.last_scan: Message = {}
        self.background_scan = 0
        self.baseline_absorbance = 0.0  # The host's latest word on samples since that scan.
        self.files_missing = 0

    def sense(self, inputs: Inputs) -> None:
        self.elapsed_ms = max(0, inputs.now_ms - self.now_ms)
        self.now_ms = inputs.now_ms
        self.readings = {
            sensor: value
            for sensor, value in inputs.readings.items()
            if sensor in self.setup.sensors
            and value is not None
            and is_number(value)
            and value > _MIN_READING
        }
        self.edges = list(inputs.edges)
        self.linked = inputs.linked
        for cell in self.cells:
            cell.count(self.readings, self.elapsed_ms)
        flow_lpm = sample_flow_lpm(self.route, self.readings)
        if flow_lpm >= self.setup.min_flow_lpm and not self.capped:
            weight = self.elapsed_ms / (self.elapsed_ms + _FLOW_SMOOTHING_MS)
            self.sample_lpm += weight * (flow_lpm - self.sample_lpm)

    def read(self, sensor: str) -> float:
        if sensor not in self.readings:
            raise failure("sensor", f"{sensor} has no valid reading")
        return self.readings[sensor]

    def has(self, *parts: str) -> bool:
        return all(part in self.setup.parts or part in self.setup.sensors for part in parts)

    def send(self, route: Route) -> None:
        """Ask for `route` from now on. The gate has the last word."""
        self.route = route
        self._wetted = wetted(route)
        for cell, feed in zip(self.cells, route.feeds):
            cell.fed_by(feed)
        if not route.flood:
            self.lines_used.update(route.on.intersection(("pump", "pump_2")))

    @property
    def spike_lpm(self) -> float:
        return min(self.plan.spike_percent / 100 * self.sample_lpm, self.setup.max_cylinder_lpm)

    @property
    def ambient_mmhg(self) -> float:
        return self.progress.facts["ambient_mmhg"]

    @property
    def residence_ms(self) -> float:
        return 60_000 * max(self.plan.residence_min, self.progress.facts.get("residence_min", 0))

    def watch(self) -> None:
        """Hold the conditions that apply all the while that stack gas is drawn."""
        for sensor in self._wetted:
            self.require_temperature(sensor)
        if "spike" in self.route.on and "to_probe" in self.route.on and not self.route.flood:
            self.route.cylinder_lpm = self.spike_lpm
            flow_lpm = sample_flow_lpm(self.route, self.readings)
            if flow_lpm >= self.setup.min_flow_lpm:
                self.observe("spike.ratio", 100 * self.read("spike_flow_lpm") / flow_lpm)

    def require_temperature(self, sensor: str) -> None:
        offset_c = from_set_point_c(sensor, self.read(sensor), self.setup)
        if not self.observe("temperature", offset_c):
            raise failure("temperature", sensor, offset_c)

    def observe(self, check: str, value: float) -> bool:
        """Keep the step's worst value of a standing condition, and say if this one is allowed."""
        limit = self.limits[check]
        margin = limit.margin(value)
        if check not in self.worst or margin < limit.margin(self.worst[check]):
            self.worst[check] = value
        return margin >= 0

    def judge(self, check: str, value: float, subject: str = "") -> None:
        self.conclude(self.limits[check].judge({subject: value}))

    def attest(self, check: str, confirmed: bool, what: str) -> None:
        """Record a reading that only the operator could take."""
        subject = ("attested: " if confirmed else "not confirmed: ") + what
        verdict = PASS if confirmed else FAIL
        self.conclude({"id": check, "subject": subject, "value": None, "verdict": verdict})

    def conclude(self, check: Message) -> None:
        if check["verdict"] == FAIL:
            raise Failed(check)
        self.record_check(check)

    def record_check(self, check: Message) -> None:
        if check["verdict"] in (FAIL, WARN):
            limit = self.limits.get(check["id"])
            check["message"] = describe(
                check["id"],
                limit and limit.widened(check.get("allowance", 0)),
                check["verdict"],
                check["value"],
                check["subject"],
            )
        self.record("check", **check)

    def learn(self, fact: str, value: float) -> None:
        self.record("fact", fact=fact, value=value)

    def record(self, type: str, **fields: object) -> Message:
        self._seq += 1
        event: Message = {"type": type, "seq": self._seq, "t_ms": self.now_ms}
        event.update(fields)
        self.progress.note(event)
        self.events.append(event)
        return event
