"""What a rule set is made of."""

from device.limits import FAIL, WARN, Limit
from device.schema import Bounds, Formulas

# Limits that Method 320 lacks, and that take effect in a rule set which states them.
OPTIONAL_LIMITS = (
    "validation.bias", "validation.small-bias", "temperature.floor", "sample.flow",
    "spike.tracer-level", "spike.level", "spike.match", "spike.direct-pair", "spike.flood",
    "spike.residue", "analyte.absorbance", "library.fcu",
)  # fmt: skip
# `Formulas` says what each choice means.
_CHOICES: dict[str, tuple[object, ...]] = {
    "post_test_cts": ("about-mean", "from-first"),
    "expected_spike": ("with-native", "added-only"),
    "validation_scatter": ("pairs", "sets"),
    "judges_unspiked_precision": (True, False),
    "analyte": (),  # Any text.
    "rata_clause": (),
    "validation_clause": (),
    "spike_when": ("", "every-run"),
}


class RuleSet:
    """Whatever a set does not state, it takes from its `base`.

    `checks` are the limits that a job's checks are held to, which a site may move. `criteria`
    are the rest: those of the Protocol's figures and of the statistics on a table.
    """

    def __init__(
        self,
        title: str,
        base: "RuleSet | None",
        checks: tuple[Limit, ...] = (),
        criteria: tuple[Limit, ...] = (),
        formulas: Formulas | None = None,
    ) -> None:
        self.title = title
        self.limits: dict[str, Limit] = dict(base.limits) if base else {}
        self.check_ids: list[str] = list(base.check_ids) if base else []
        self.formulas: Formulas = base.formulas.copy() if base else {}
        self.check_ids += [limit.id for limit in checks if limit.id not in self.limits]
        for limit in checks + criteria:
            if base and (mistake := _mistake_in(limit, base)):
                raise ValueError(f"{title}, {limit.id}: {mistake}")
            self.limits[limit.id] = limit
        for name, choice in (formulas or {}).items():
            if name not in _CHOICES or (_CHOICES[name] and choice not in _CHOICES[name]):
                raise ValueError(f"{title}: there is no formula {name} = {choice}. See {_CHOICES}")
        self.formulas.update(formulas or {})

    def site_limits(self, site: dict[str, Bounds]) -> dict[str, Limit]:
        """Its limits by id, with the site's own bounds for the checks that `site` names."""
        for id in site:
            if id not in self.check_ids:
                raise KeyError(id)
        return with_site_bounds(self.limits, site)


def with_site_bounds(standard: dict[str, Limit], site: dict[str, Bounds]) -> dict[str, Limit]:
    limits = dict(standard)
    for id, bounds in site.items():
        limits[id] = limits[id].changed(bounds.get("low"), bounds.get("high"))
    return limits


def _mistake_in(limit: Limit, base: RuleSet) -> str:
    """Any of these would show only in the middle of a test, or never."""
    was = base.limits.get(limit.id)
    if not was and limit.id not in OPTIONAL_LIMITS:
        return "nothing is judged by a limit of that name"
    if limit.breach not in (WARN, FAIL):
        return f"its breach must be {WARN} or {FAIL}"
    if limit.low is not None and limit.high is not None and limit.low > limit.high:
        return "its low bound is above its high one"
    if was and limit.clause == was.clause and (limit.low, limit.high) != (was.low, was.high):
        return f"{was.clause} has other bounds, so give the clause that sets these"
    return ""
