"""The test file: what a crew means to measure, with which gases, under which rules."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from device.limits import Limit, limits_for
from device.programs import PROGRAMS
from device.settings import Plan
from device.signals import Message
from hal.link.wire import DEFAULT_PORT
from host.emissions.settings import EmissionSettings
from host.inputs.config import SettingsTable, load_config, nearest, paths_from
from host.inputs.units import PURE_GAS_PPM

FORMAT = 1

Name = Annotated[str, Field(min_length=1, max_length=200)]
Use = Literal["zero", "cts", "spike", "audit", "reference"]

_WIDENS = {
    "cts": ("cts.pre", "linearity"),
    "spike": ("spike.direct",),
    "audit": ("audit", "audit.spiked"),
}


class Site(SettingsTable):
    name: str = ""
    source: str = ""
    client: str = ""
    operator: str = ""
    process: str = ""
    conditioning: str = ""
    notes: str = ""


class Analyte(SettingsTable):
    gas: Name
    detection_limit_ppm: float | None = Field(default=None, gt=0)  # DL, as the project requires it.
    uncertainty_percent: float = Field(default=20, gt=0, le=100)  # AU.


class Cylinder(SettingsTable):
    id: Name
    use: Use
    ppm: dict[str, Annotated[float, Field(gt=0, le=PURE_GAS_PPM)]] = Field(default={})
    tolerance_percent: float = Field(default=2, gt=0, le=50)
    expires: date | None = None

    @model_validator(mode="after")
    def _holds_what_its_use_needs(self) -> Self:
        if self.use in ("cts", "reference") and len(self.ppm) != 1:
            raise ValueError(f"a {self.use} cylinder holds one gas: write ppm = {{ GAS = 100 }}")
        if self.use in ("spike", "audit") and not self.ppm:
            raise ValueError(f"list the gases of cylinder {self.id}: ppm = {{ GAS = 100, ... }}")
        return self


class Runs(SettingsTable):
    count: int = Field(default=Plan.runs, ge=1, le=100)
    length_min: float = Field(default=Plan.run_min, ge=1, le=24 * 60)
    interval_s: float = Field(default=Plan.sample_interval_s, ge=1, le=3600)
    screening_min: float = Field(default=Plan.screening_min, ge=1, le=24 * 60)
    residence_min: float = Field(default=Plan.residence_min, ge=0, le=120)
    measure_residence: bool = Plan.measure_residence


class Spike(SettingsTable):
    tracer: str = ""
    percent: float = Field(default=Plan.spike_percent, gt=0, le=50)
    unwatched_response_min: float = Field(default=Plan.unwatched_response_min, ge=1, le=120)


class Cem(SettingsTable):
    hours: float = Field(default=Plan.hours, ge=0, le=24 * 92)
    interval_s: float = Field(default=Plan.cem_interval_s, ge=1, le=900)


class Bounds(SettingsTable):
    low: float | None = None
    high: float | None = None


class CartAddress(SettingsTable):
    host: str = "127.0.0.1"
    port: int = Field(default=DEFAULT_PORT, ge=1, le=65535)
    secret_file: Path | None = None
    advice_s: float = Field(default=Plan.advice_s, ge=1, le=3600)


class Spectrometer(SettingsTable):
    folder: Path | None = None
    folder_2: Path | None = None
    pattern: str = "*"
    clock_offset_s: float | None = None


class TestFile(SettingsTable):
    __test__ = False  # The name would otherwise draw pytest's eye.

    format: int = Field(default=FORMAT, ge=1, le=FORMAT)
    program: str = "emissions-test"
    rules: Literal["m320", "ps15"] = "m320"
    library: Path
    method: Path | None = None
    screen: Path | None = None
    flow_table: Path | None = None
    mirror: Path | None = None
    path_m: float = Field(gt=0, le=1000)
    site: Site = Site()
    analytes: list[Analyte] = Field(min_length=1)
    cylinders: list[Cylinder] = Field(default=[])
    spike: Spike = Spike()
    runs: Runs = Runs()
    cem: Cem = Cem()
    limits: dict[str, Bounds] = Field(default={})
    emissions: EmissionSettings = EmissionSettings()
    cart: CartAddress = CartAddress()
    spectrometer: Spectrometer = Spectrometer()
    _source: str = PrivateAttr("the test")

    @property
    def source(self) -> str:
        """Where it came from, for errors."""
        return self._source

    @field_validator("program")
    @classmethod
    def _is_known_program(cls, program: str) -> str:
        return _known(program, list(PROGRAMS), "program")

    @field_validator("limits")
    @classmethod
    def _are_known_limits(cls, given: dict[str, Bounds]) -> dict[str, Bounds]:
        standard = limits_for("m320")
        limits = {_known(id, list(standard), "limit"): bounds for id, bounds in given.items()}
        for id, bounds in limits.items():
            for side, bound in bounds:
                if bound is not None and getattr(standard[id], side) is None:
                    raise ValueError(f"{id} has no {side} bound: it is {standard[id].describe()}")
            limit = standard[id].moved(bounds.low, bounds.high)
            if limit.low is not None and limit.high is not None and limit.low > limit.high:
                raise ValueError(f"no value could meet {id}: {limit.describe()}")
        return limits

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for what, names in (
            ("analyte", [analyte.gas.casefold() for analyte in self.analytes]),
            ("cylinder", [cylinder.id.casefold() for cylinder in self.cylinders]),
            ("cylinder use", [str(one.use) for one in self.cylinders if one.use != "reference"]),
        ):
            if repeated := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"{what} {repeated[0]} is listed twice")
        most_percent = self.site_limits()["spike.ratio"].most
        if self.spike.percent > 0.95 * most_percent:
            raise ValueError(f"spike.percent leaves no room under its limit of {most_percent:g} %")
        return self

    @property
    def gases(self) -> list[str]:
        return [analyte.gas for analyte in self.analytes]

    def cylinder(self, use: Use) -> Cylinder | None:
        return next((cylinder for cylinder in self.cylinders if cylinder.use == use), None)

    def site_limits(self) -> dict[str, Limit]:
        return limits_for(self.rules, self._bounds())

    def _bounds(self) -> dict[str, dict[str, float | None]]:
        bounds = {id: one.model_dump() for id, one in self.limits.items()}
        # Short runs are allowed, as the loosened limit that they are.
        if self.runs.length_min < limits_for(self.rules)["run.duration"].least:
            bounds.setdefault("run.duration", {"low": self.runs.length_min, "high": None})
        return bounds

    def plan(self) -> Message:
        """The test as `device.settings.Plan` takes it."""
        plan: Message = {
            "rules": self.rules,
            "limits": self._bounds(),
            "runs": self.runs.count,
            "run_min": self.runs.length_min,
            "sample_interval_s": self.runs.interval_s,
            "screening_min": self.runs.screening_min,
            "residence_min": self.runs.residence_min,
            "measure_residence": self.runs.measure_residence,
            "spike_percent": self.spike.percent,
            "unwatched_response_min": self.spike.unwatched_response_min,
            "hours": self.cem.hours,
            "cem_interval_s": self.cem.interval_s,
            "advice_s": self.cart.advice_s,
            "reference_cylinders": [one.id for one in self.cylinders if one.use == "reference"],
        }
        for cylinder in self.cylinders:
            if cylinder.use in _WIDENS:
                plan[f"{cylinder.use}_tolerance_percent"] = cylinder.tolerance_percent
        if audit := self.cylinder("audit"):
            plan["audit_cylinder"] = audit.id
        return plan

    def allowances(self) -> dict[str, float]:
        """By check, the cylinder's tolerance that is added to its limit."""
        return {
            check: cylinder.tolerance_percent
            for cylinder in self.cylinders
            for check in _WIDENS.get(cylinder.use, ())
        }

    def beside(self, folder: Path) -> Self:
        """With each relative path taken from `folder`."""
        sections = {
            name: paths_from(folder, getattr(self, name)) for name in ("cart", "spectrometer")
        }
        return paths_from(folder, self).model_copy(update=sections)


def _known(name: str, names: list[str], what: str) -> str:
    plain = name.strip().casefold()
    if plain not in names:
        raise ValueError(
            f"there is no {what} called {name}; the nearest is {nearest(plain, names)}"
        )
    return plain


def load_test(path: Path) -> TestFile:
    test = load_config(path, TestFile).beside(path.resolve().parent)
    test._source = str(path)
    return test
