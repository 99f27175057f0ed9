"""A log's periods with their flow, temperature and pressure, and the purge that those make."""

from dataclasses import dataclass
from statistics import median

from device.arithmetic import STANDARD_MMHG
from device.cell import Cell
from device.settings import Setup
from host.assembly.log_file import Log, Period
from host.assembly.survey import Survey
from host.checks.gas_in_cell import gas_of
from host.job.testfile import TestFile

_IN_WORDS = {
    "cell_flow_lpm": ("purge", "flow", "L/min"),
    "cell_c": ("temperature", "cell temperature", "°C"),
    "cell_mmhg": ("pressure", "cell pressure", "mmHg"),
}


@dataclass(frozen=True)
class Logged:
    """Times are POSIX."""

    period: Period
    readings: dict[str, float]  # By sensor.
    assumed: dict[str, str]  # By the check that it leaves unmade: what nobody recorded.
    volumes_per_s: float
    purge_s: float

    @property
    def kind(self) -> str:
        return self.period.kind

    @property
    def start_s(self) -> float:
        return self.period.start.timestamp()

    @property
    def end_s(self) -> float:
        return self.period.end.timestamp()


def with_conditions(test: TestFile, log: Log, survey: Survey) -> list[Logged]:
    assert test.manual
    setup, limits = Setup(test.manual.setup()), test.site_limits()
    stated = {"cell_flow_lpm": test.manual.flow_lpm, "cell_c": test.manual.cell_c}
    usual = {
        "cell_flow_lpm": setup.purge_lpm,
        "cell_c": survey.library_c,
        "cell_mmhg": STANDARD_MMHG,
    }
    found = []
    for period in log.periods:
        readings, assumed = {"spike_flow_lpm": period.spike_flow_lpm or 0.0}, {}
        for sensor, (check, name, unit) in _IN_WORDS.items():
            choices = (
                in_headers(survey, period, sensor),
                getattr(period, sensor),
                stated.get(sensor),
            )
            value = next((one for one in choices if one is not None), None)
            readings[sensor] = usual[sensor] if value is None else value
            if value is None:
                assumed[check] = f"the log gives no {name}, and {usual[sensor]:g} {unit} is assumed"
        cell = Cell(1, setup)
        cell.set_feed(period.kind)
        cell.count(readings, 1000)
        volumes = limits["purge"].minimum
        if gas_of(period.kind) in ("spiked", "unspiked"):
            volumes += setup.line_volume_l / setup.cell_volume_l
        per_s = max(cell.volumes, 1e-9)  # Less than the least flow counts as none.
        purge_s = max(volumes / per_s, 60 * test.runs.residence_min)
        found.append(Logged(period, readings, assumed, per_s, purge_s))
    return found


def in_headers(survey: Survey, period: Period, sensor: str) -> float | None:
    spectra = survey.within(period.start.timestamp(), period.end.timestamp())
    headers = (survey.spectra[index].file.readings for index in spectra)
    values = [header[sensor] for header in headers if sensor in header]
    return median(values) if values else None
