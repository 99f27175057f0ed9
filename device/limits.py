"""Every limit that decides a check, stated once. A rule set is a table, not a code path."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PASS, WARN, FAIL, NOT_RUN = "pass", "warn", "fail", "not-run"
OWN_RULE = "ftircart's own rule"  # The clause of a limit on which the methods are silent.


class Limit:
    """A closed range, either end of which may be None. Outside it the verdict is `breach`."""

    def __init__(
        self,
        id: str,
        title: str,
        low: float | None,
        high: float | None,
        unit: str,
        clause: str,
        breach: str = FAIL,
    ) -> None:
        self.id = id
        self.title = title
        self.low = low
        self.high = high
        self.unit = unit
        self.clause = clause
        self.breach = breach

    def moved(self, low: float | None, high: float | None, clause: str = "") -> "Limit":
        """The same check with other bounds. None keeps a bound as it is."""
        return Limit(
            self.id,
            self.title,
            self.low if low is None else low,
            self.high if high is None else high,
            self.unit,
            clause or self.clause,
            self.breach,
        )

    def widened(self, allowance: float) -> "Limit":
        """For the clauses that add a cylinder's own tolerance to the limit."""
        return self.moved(
            None if self.low is None else self.low - allowance,
            None if self.high is None else self.high + allowance,
        )

    def margin(self, value: float) -> float:
        """How far inside the nearer bound: negative outside, and least of all for NaN."""
        if value != value:
            return -float("inf")
        above_low = float("inf") if self.low is None else value - self.low
        below_high = float("inf") if self.high is None else self.high - value
        return min(above_low, below_high)

    def allows(self, value: float) -> bool:
        return self.margin(value) >= 0

    def is_looser_than(self, other: "Limit") -> bool:
        lower = other.low is not None and (self.low is None or self.low < other.low)
        higher = other.high is not None and (self.high is None or self.high > other.high)
        return lower or higher

    @property
    def least(self) -> float:
        """The lower bound, for a step that works until it is reached."""
        assert self.low is not None
        return self.low

    @property
    def most(self) -> float:
        assert self.high is not None
        return self.high

    def describe(self) -> str:
        if self.low is None:
            return f"at most {self.high:g} {self.unit}"
        if self.high is None:
            return f"at least {self.low:g} {self.unit}"
        return f"{self.low:g} to {self.high:g} {self.unit}"

    def judge(self, values: dict[str, float]) -> "dict[str, Any]":
        """The verdict on the worst of `values`, which are keyed by what each was measured on."""
        if not values:
            return {"id": self.id, "subject": "", "value": None, "verdict": NOT_RUN}
        subject = min(sorted(values), key=lambda name: self.margin(values[name]))
        verdict = PASS if self.allows(values[subject]) else self.breach
        return {"id": self.id, "subject": subject, "value": values[subject], "verdict": verdict}


# fmt: off
_METHOD_320 = (
    Limit("temperature", "Cell and line temperature", -10, 10, "°C from set point", OWN_RULE),
    Limit("pressure", "Cell pressure", -10, 10, "% from ambient", OWN_RULE),
    Limit("sensor", "Sensor response", 50, 200, "% of expected", OWN_RULE),
    Limit("spectrometer", "Spectrometer response", None, 2, "scans lost in a row", OWN_RULE),
    Limit("leak.sampling", "Sampling-system leak check", None, 200, "mL/min", "Method 320 8.2.1"),
    Limit("leak.cell", "Cell leak check", None, 4, "% of cell volume", "Method 320 8.2.2"),
    Limit("purge", "Purge", 10, None, "cell volumes", "Method 320 8.5, 8.6.1"),
    Limit("purge.closing", "Closing nitrogen purge", 10, None, "cell volumes", OWN_RULE),
    Limit("evacuation", "Evacuation", None, 5, "mmHg", "Method 320 8.5, 8.7.1"),
    Limit("evacuation.residue", "Analyte left in the cell", None, 0.01, "absorbance",
          "Method 320 8.7.1, 1.2.1"),
    Limit("background", "Absorbers in the background", None, 0.02, "absorbance",
          "Method 320 8.5, 3.10"),
    Limit("background.drift", "Baseline drift", None, 0.02, "absorbance", "Method 320 8.9", WARN),
    Limit("noise", "Noise", None, 10, "% of the weakest peak", "Method 320 10.1"),
    Limit("cts.pre", "Pre-test CTS stability", None, 0, "% apart", "Method 320 8.6.1"),
    Limit("path-length", "Path length", -5, 5, "% from nominal", "Method 320 10.2, Protocol 5.3"),
    Limit("resolution", "CTS line width", None, 125, "% of expected", "Method 320 10.3", WARN),
    Limit("cts.post", "Post-test CTS", None, 5, "% deviation", "Method 320 8.11.3"),
    Limit("spike.direct", "Spike gas, direct", -5, 5, "% from certified", OWN_RULE, WARN),
    Limit("spike.ratio", "Spike ratio", None, 10, "% of total flow", "Method 320 9.2.1, 9.2.3"),
    Limit("spike.tracer", "Dilution by tracer", 80, 120, "% of that by flow", OWN_RULE, WARN),
    Limit("spike.steady", "Spike held constant", 5, None, "min", "Method 320 9.2.2"),
    Limit("spike.response", "Wait before spiked samples", 2, None, "response times",
          "Method 320 9.2.2"),
    Limit("spike.duplicates", "Spike duplicates", None, 5, "% from their mean", "Method 320 9.2.2"),
    Limit("spike.samples", "Spiked samples", 3, None, "independent samples", "Method 320 8.6.2"),
    Limit("spike.recovery", "Spike recovery", 70, 130, "% of expected", "Method 320 8.6.2"),
    Limit("spike.added", "Recovery of the added part", 70, 130, "% of added", OWN_RULE, WARN),
    Limit("sample.spacing", "Gap between samples", 5, None, "cell volumes", "Method 320 3.22"),
    Limit("run.duration", "Run length", 60, None, "min", "Method 320 3.24"),
    Limit("run.independence", "Independent samples", 8, None, "samples", "Method 320 3.24"),
    Limit("residual", "Unexplained absorbance", None, 1, "× threshold",
          "Method 320 8.11.1, Protocol 6.1", WARN),
    Limit("range", "Results outside the calibrated range", None, 0, "% of samples",
          "Method 320 8.11.2, Protocol 4.6.3", WARN),
    Limit("validation.samples", "Validation samples", 12, None, "of each kind", "Method 320 3.26"),
    Limit("validation.precision", "Validation precision", None, 50, "% RSD", "Method 320 13.4"),
    Limit("validation", "Validation", 0.7, 1.3, "correction factor", "Method 320 13.4.2"),
    Limit("validation.flow", "Two analyzers in step", -10, 10, "% apart in time constant",
          "Method 320 13.3.2; the figure is ours"),
    Limit("linearity", "Detector linearity", None, 0, "% apart", "Method 320 8.3"),
    Limit("cell-volume", "Cell volume", -10, 10, "% from configured",
          "Method 320 10.5; the figure is ours"),
    Limit("residence-time", "Residence time", None, 30, "min", "PS-15 3.17; the figure is ours"),
    Limit("system-calibration", "System calibration", -5, 5, "% from direct",
          "PS-15 10.3; the figure is ours"),
    Limit("audit", "Audit gas, direct", -5, 5, "% from certified", "PS-15 9.1.2"),
    Limit("audit.spiked", "Audit gas, spiked", -5, 5, "% correction", "PS-15 9.1.2"),
    Limit("references.steady", "Pressure and path while recording", None, 1, "% deviation",
          "Protocol 4.6.4"),
    Limit("references.fcu", "Calibration uncertainty", None, 10, "% FCU", "PS-15 10.2"),
)

# Where PS-15 speaks for itself: the id, its clause, and its lower bound if that differs.
_PS_15 = (
    ("background.drift", "PS-15 10.6", None),
    ("noise", "PS-15 6.2, 10.5", None),
    ("path-length", "PS-15 10.1, Protocol 5.3", None),
    ("resolution", "PS-15 10.1", None),
    ("cts.post", "PS-15 10.1", None),
    ("spike.ratio", "PS-15 10.4, 11.1.1", None),
    ("sample.spacing", "PS-15 3.17", None),
    ("run.duration", "PS-15 3.19", None),
    ("run.independence", "PS-15 3.19", 10),
    ("range", "PS-15 6.2", None),
    ("validation.samples", "PS-15 11.1.1", None),
    ("validation.precision", "PS-15 12.2", None),
    ("validation", "PS-15 12.1", None),
    ("linearity", "PS-15 10.7", None),
)
# fmt: on

RULE_SETS = {"m320": (), "ps15": _PS_15}


def limits_for(
    rules: str, site: "dict[str, dict[str, float | None]] | None" = None
) -> dict[str, Limit]:
    """A rule set's limits by id, with the site's own `low` and `high` in place of any it names."""
    limits = {limit.id: limit for limit in _METHOD_320}
    for id, clause, low in RULE_SETS[rules]:
        limits[id] = limits[id].moved(low, None, clause)
    for id, bounds in (site or {}).items():
        limits[id] = limits[id].moved(bounds.get("low"), bounds.get("high"))
    return limits
