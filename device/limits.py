"""A limit, and the verdict on a value. The limits themselves are in `device/rules`."""

from device.schema import CheckEvent, Verdict

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

PASS: "Final" = "pass"
WARN: "Final" = "warn"
FAIL: "Final" = "fail"
NOT_RUN: "Final" = "not-run"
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
        breach: Verdict = FAIL,
    ) -> None:
        self.id = id
        self.title = title
        self.low = low
        self.high = high
        self.unit = unit
        self.clause = clause
        self.breach = breach

    def changed(
        self,
        low: float | None = None,
        high: float | None = None,
        clause: str = "",
        breach: Verdict | None = None,
    ) -> "Limit":
        """The same check, with whatever is given in place of its own."""
        return Limit(
            self.id,
            self.title,
            self.low if low is None else low,
            self.high if high is None else high,
            self.unit,
            clause or self.clause,
            breach or self.breach,
        )

    def widened(self, allowance: float) -> "Limit":
        """For the clauses that add a cylinder's own tolerance to the limit."""
        return self.changed(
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

    def verdict(self, value: float) -> Verdict:
        return PASS if self.allows(value) else self.breach

    def is_looser_than(self, other: "Limit") -> bool:
        lower = other.low is not None and (self.low is None or self.low < other.low)
        higher = other.high is not None and (self.high is None or self.high > other.high)
        return lower or higher

    @property
    def minimum(self) -> float:
        """The lower bound, for a step that works until it is reached."""
        assert self.low is not None
        return self.low

    @property
    def maximum(self) -> float:
        assert self.high is not None
        return self.high

    def bounds(self) -> str:
        if self.low is None:
            return f"at most {self.high:g}"
        if self.high is None:
            return f"at least {self.low:g}"
        return f"{self.low:g} to {self.high:g}"

    def describe(self) -> str:
        return f"{self.bounds()} {self.unit}"

    def judge(self, values: dict[str, float]) -> CheckEvent:
        """The verdict on the worst of `values`, which are keyed by what each was measured on."""
        if not values:
            return check_event(self.id, "", None, NOT_RUN)
        subject = min(sorted(values), key=lambda name: self.margin(values[name]))
        return check_event(self.id, subject, values[subject], self.verdict(values[subject]))


def check_event(id: str, subject: str, value: float | None, verdict: Verdict) -> CheckEvent:
    return {"type": "check", "id": id, "subject": subject, "value": value, "verdict": verdict}
