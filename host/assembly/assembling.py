"""A judged job from a day that was worked by hand: its spectra, its test file and its log."""

import secrets
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import median

from device.limits import FAIL
from device.rules import EDITION
from device.schema import PlannedStep, Settings, StepOutcome
from device.steps.sampling import RUN_CHECKS
from host.assembly.agreement import AROUND_S, Checked, check_period, lead_in_words, log_lead_s
from host.assembly.conditions import Logged, with_conditions
from host.assembly.log_file import Log, read_log
from host.assembly.measuring import MEASURES
from host.assembly.recorder import Recorder
from host.assembly.stages import Stage, Stages
from host.assembly.survey import OnProgress, Survey
from host.checks.judging import judge
from host.errors import InputError
from host.findings.findings import Findings
from host.inputs.files import read_bytes
from host.inputs.remarks import first_few
from host.job.inputs import checked, open_analyzer
from host.job.testfile import TestFile
from host.report.derive import write_findings
from host.session.reprocessing import removed_on_failure
from host.session.session import Session

_LOG_STEP: PlannedStep = {"step": "log", "title": "The log against the spectra", "checks": ["log"]}
_LOG_IS_OUT = "the log's times do not fit the spectra"
_DIFFERS = {"cell_c": (5.0, "°C"), "cell_mmhg": (15.0, "mmHg")}


def assemble(
    test: TestFile,
    spectra: Path,
    log_file: Path,
    folder: Path,
    clock_offset_s: float = 0.0,
    on_progress: OnProgress = lambda what, done, of: None,
) -> Findings:
    """`clock_offset_s` is how far the analyzer's clock was ahead of the log's."""
    _require_fit(test, folder)
    analyzer = open_analyzer(test)
    test, log_bytes = checked(test, analyzer), read_bytes(log_file)
    survey = Survey(test, analyzer, spectra, clock_offset_s, on_progress)
    log = read_log(log_file, survey.ends_s)
    logged = with_conditions(test, log, survey)
    tolerance_s = 60 * test.site_limits()["log"].maximum
    lead_s = log_lead_s(survey, logged, tolerance_s)
    shift_s = lead_s if abs(lead_s) > tolerance_s else 0.0
    first_s, last_s = logged[0].start_s - shift_s, logged[-1].end_s - shift_s
    if not survey.within(first_s, last_s):
        raise _no_spectra(log, survey)
    day = survey.within(first_s - AROUND_S, last_s + AROUND_S)
    periods = [check_period(survey, one, tolerance_s) for one in logged]
    was_there = folder.exists()
    session = Session.create(folder, test, analyzer.library, simulated=False)
    with removed_on_failure(folder, was_there), session.writer:
        session.spectra.analyzer = analyzer
        session.keep(f"inputs/{log_file.name}", log_bytes, {"role": "log"})
        recorder = Recorder(session, survey, periods, day, on_progress)
        if clock_offset_s:
            recorder.notice(f"The analyzer's clock is taken to be {clock_offset_s:+.0f} s out.")
        _Day(recorder, test, log, periods, day).record(lead_s)
    return write_findings(session.findings())


def _require_fit(test: TestFile, folder: Path) -> None:
    if not test.manual:
        cause = "it does not give the cell's volume, from which the purges are reckoned"
        raise InputError(test.source, cause, "Add a [manual] table, with cell_volume_l")
    if test.program != "emissions-test":
        cause = f"only an emissions-test can be assembled from a log, and this is {test.program}"
        raise InputError(test.source, cause, "Change its program")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(folder, "is not an empty folder", "Choose a new folder")


def _no_spectra(log: Log, survey: Survey) -> InputError:
    def span(first: datetime, last: datetime) -> str:
        return f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"

    zone = log.periods[0].start.tzinfo
    saved = span(*(datetime.fromtimestamp(survey.ends_s[end], zone) for end in (0, -1)))
    return InputError(
        survey.folder,
        f"its spectra are from {saved}, and {log.path.name} is of "
        f"{span(log.periods[0].start, log.periods[-1].end)}",
        "Check the folder and the log's date. Files with no time of their own must be copied in "
        "a way that keeps their times",
    )


class _Day:
    def __init__(
        self, recorder: Recorder, test: TestFile, log: Log, periods: list[Checked], day: range
    ) -> None:
        self._recorder, self._test, self._log = recorder, test, log
        self._periods, self._day = periods, day
        self._stages = Stages(test, periods, log.checks)
        self._usual = {
            sensor: median(one.logged.readings[sensor] for one in periods)
            for sensor in ("cell_c", "cell_mmhg")
        }

    def record(self, lead_s: float) -> None:
        recorder, survey = self._recorder, self._recorder.survey
        self._start()
        fits = recorder.job.limits["log"].allows(lead_s / 60)
        recorder.begin_step(_LOG_STEP["step"], _LOG_STEP["title"])
        recorder.judge("log", lead_s / 60, "" if fits else lead_in_words(lead_s))
        for check, why in {
            k: v for x in self._periods for k, v in x.logged.assumed.items()
        }.items():
            recorder.leave_unmade(check, why)
        recorder.end_step("done" if fits else "failed")
        recorder.why_unused = "" if fits else _LOG_IS_OUT
        for stage in self._stages.made if fits else ():
            self._record_stage(stage)
        recorder.place_until(float("inf"))
        recorder.now_s = max(recorder.now_s, survey.ends_s[self._day[-1]])
        for absent in self._stages.absent if fits else ():
            recorder.begin_step(absent.step, absent.title)
            recorder.leave_unmade(absent.check, absent.why)
            recorder.end_step("not-made")
        recorder.record_trend(self._periods if fits else ())
        self._keep_other_files()
        for text in self._disagreements():
            recorder.notice(text)
        recorder.record({"type": "end", "outcome": "complete" if fits else "stopped"})

    def _start(self) -> None:
        recorder, manual, stages = self._recorder, self._test.manual, self._stages
        assert manual
        first_s = recorder.survey.spectra[self._day[0]].start_s
        zero_s = int(min(first_s, *(stage.start_s for stage in stages.made)))
        recorder.begin(zero_s, self._log.periods[0].start.tzinfo)
        setup: Settings = manual.setup()
        if manual.cell_c is None:
            setup |= {
                "cell_c": self._usual["cell_c"],
                "line_c": manual.line_c or self._usual["cell_c"],
            }
        steps: dict[str, PlannedStep] = {"log": _LOG_STEP}
        for stage in stages.made:
            checks = list(RUN_CHECKS if stage.run else filter(None, [stage.chief_check]))
            steps[stage.step] = {"step": stage.step, "title": stage.title, "checks": checks}
        for one in stages.absent:
            steps[one.step] = {"step": one.step, "title": one.title, "checks": [one.check]}
        recorder.record(
            {
                "type": "start",
                "program": self._test.program,
                "job": secrets.token_hex(8),
                "plan": self._test.plan(),
                "setup": setup,
                "hosted": True,
                "resumed": False,
                "edition": EDITION,
                "steps": list(steps.values()),
            }
        )
        for name, value in vars(recorder.survey.native).items() if recorder.survey.native else ():
            recorder.record({"type": "fact", "fact": f"native_{name}", "value": value})

    def _record_stage(self, stage: Stage) -> None:
        recorder = self._recorder
        recorder.now_s = stage.start_s
        recorder.begin_step(stage.step, stage.title, stage.run)
        recorder.place_until(stage.end_s + 1)
        for index in (index for period in stage.periods for index in period.spectra):
            recorder.place(index)
        recorder.now_s = stage.end_s
        outcome: StepOutcome = "done"
        if stage.check:
            recorder.judge(stage.check.id, stage.check.value)
        elif not self._holds_its_gas(stage):
            outcome = "failed"
        elif stage.kind in MEASURES:
            outcome = self._measure(stage)
        attempt = recorder.job.attempts[-1]
        verdicts = [one.verdict for one in judge(recorder.job).checks if one.attempt is attempt]
        # A run that is too short still shows what it read.
        recorder.end_step("failed" if FAIL in verdicts and not stage.run else outcome)

    def _holds_its_gas(self, stage: Stage) -> bool:
        recorder, limit = self._recorder, self._recorder.job.limits["gas"]
        for period in (period for period in stage.periods if period.spectra):
            is_held = limit.allows(period.wrong_percent)
            recorder.judge("gas", period.wrong_percent, "" if is_held else period.complaint)
            if is_held and period.complaint:
                text = period.complaint
                recorder.notice(f"{text[0].upper()}{text[1:]}. Those are not averaged.")
        return all(limit.allows(period.wrong_percent) for period in stage.periods)

    def _measure(self, stage: Stage) -> StepOutcome:
        recorder, check = self._recorder, stage.chief_check
        with_spectra = [period for period in stage.periods if recorder.usable(period)]
        if not with_spectra:
            period = stage.periods[-1]
            line, purge = period.logged.period.line, recorder.job.limits["purge"]
            volumes = (
                recorder.volumes_before(period.spectra[-1], period) if period.spectra else None
            )
            if volumes is not None and not purge.allows(volumes) and not period.logged.assumed:
                recorder.judge("purge", volumes, f"before the last spectrum of line {line}")
                return "failed"
            recorder.leave_unmade(check, f"line {line} of the log holds no whole, purged spectrum")
            return "not-made"
        for period in with_spectra:
            self._judge_conditions(period)
        MEASURES[stage.kind](recorder, stage)
        return "done"

    def _judge_conditions(self, period: Checked) -> None:
        """The cell's usual pressure stands for the air's."""
        recorder, logged = self._recorder, period.logged
        cell_c, limits = logged.readings["cell_c"], recorder.job.limits
        values = {
            "purge": recorder.volumes_before(recorder.usable(period)[0], period) + 1e-6,
            "temperature": cell_c - recorder.job.setup.cell_c,
            "pressure": 100 * (logged.readings["cell_mmhg"] / self._usual["cell_mmhg"] - 1),
        }
        if "temperature.floor" in limits and "temperature" not in logged.assumed:
            values["temperature.floor"] = cell_c
        for check, value in values.items():
            if check not in logged.assumed:
                where = (
                    "" if limits[check].allows(value) else f"line {logged.period.line} of the log"
                )
                recorder.judge(check, value, where)

    def _keep_other_files(self) -> None:
        recorder, unreadable = self._recorder, []
        for file in recorder.survey.others_beside(self._day):
            folder = "spectra" if file.form else "spectra/unmatched"
            recorder.session.keep(f"{folder}/{file.path.name}", file.read(), file.for_journal(1))
            unreadable += [] if file.form else [file.path.name]
        if unreadable:
            names = first_few(unreadable, 5)
            recorder.notice(f"Kept, but could not be read as spectra: {names}.")

    def _disagreements(self) -> Iterator[str]:
        for sensor, (most, unit) in _DIFFERS.items():
            for one in (period.logged for period in self._periods):
                if (typed := _typed(one, sensor)) and abs(typed - one.readings[sensor]) > most:
                    yield (
                        f"Line {one.period.line} of the log has {typed:g} {unit}, and the "
                        f"spectra's headers have {one.readings[sensor]:g}. The headers are used."
                    )
                    break


def _typed(logged: Logged, sensor: str) -> float | None:
    return logged.period.cell_c if sensor == "cell_c" else logged.period.cell_mmhg
