"""What a rule set is made of."""

from device.limits import Limit
from device.schema import Bounds, Formulas


class RuleSet:
    """Whatever a set does not state, it takes from its `base`.

    `checks` are the limits that a job's checks are held to, which a site may move. `criteria`
    are the rest: those of the Protocol's figures and of the statistics on a table.
    """

    def __init__(
        self,
        title: str,
        base: "RuleSet | None" = None,
        checks: tuple[Limit, ...] = (),
        criteria: tuple[Limit, ...] = (),
        formulas: Formulas | None = None,
    ) -> None:
        self.title = title
        self.limits: dict[str, Limit] = dict(base.limits) if base else {}
        self.check_ids: list[str] = list(base.check_ids) if base else []
        self.formulas: Formulas = base.formulas.copy() if base else {}
        self.formulas.update(formulas or {})
        self.check_ids += [limit.id for limit in checks if limit.id not in self.limits]
        for limit in checks + criteria:
            self.limits[limit.id] = limit

    def site_limits(self, site: dict[str, Bounds]) -> dict[str, Limit]:
        """Its limits by id, with the site's own bounds in place of any that `site` names."""
        limits = dict(self.limits)
        for id, bounds in site.items():
            limits[id] = limits[id].changed(bounds.get("low"), bounds.get("high"))
        return limits
