"""A job, folded from its journal. The live test and every later reader use this one fold."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import Self

from device.limits import Limit, limits_for
from device.progress import Progress
from device.settings import Setup
from device.signals import Message
from host.job import judging, runs
from host.job.clock import Clock
from host.job.log import in_words
from host.job.model import Attempt, Check, Entry, Question, Run, Scan
from host.job.testfile import TestFile
from host.quant.results import Fit
from host.record.journal import read_journal

FLOW_TABLE = "flow-table"  # The role of a stored file that replaces the test's own.
_CLOCK_JUMP_S = 60
_FIT_FIELDS = {field.name for field in fields(Fit)}


class Job:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.id = ""  # What the cart knows this job by.
        self.test: TestFile | None = None  # None in a push-button record made without one.
        self.simulated = False
        self.synthetic = False  # Whether any spectrum or reference was computed.
        self.software = ""
        self.second_copy: Path | None = None  # Named as the job first was, wherever it is now.
        self.program = ""
        self.setup = Setup()
        self.rules = "m320"
        self.limits: dict[str, Limit] = limits_for("m320")
        self.steps: list[Message] = []  # Each with the checks that it must show.
        self.outcome = ""  # "complete", "stopped" or "aborted", once the cart has ended.
        self.clock = Clock()
        self.progress = Progress()
        self.last_seq: dict[str, int] = {}
        self.attempts: list[Attempt] = []
        self.scans: dict[int, Scan] = {}
        self.questions: dict[int, Question] = {}
        self.answers: dict[int, Message] = {}
        self.voided: dict[str, str] = {}  # The reason, by run.
        self.log: list[Entry] = []
        self.reprocessed: list[Message] = []
        self._last_prompt = ""
        self._latest: dict[tuple[str, int], Scan] = {}

    @classmethod
    def read(cls, folder: Path) -> Self:
        job = cls(folder)
        for event in read_journal(folder):
            job.apply(event)
        return job

    def apply(self, event: Message) -> None:
        kind = event["type"]
        time_s = self.clock.latest_s
        if "seq" in event:  # The cart's.
            self.last_seq[event["boot"]] = event["seq"]
            self.progress.note(event)
            if self.program or kind == "start":
                time_s = self.clock.seconds(event["boot"], event["t_ms"])
        if handler := getattr(self, "_on_" + kind.replace("-", "_"), None):
            handler(event, time_s)
        if text := in_words(event, self._last_prompt):
            self.log.append(Entry(time_s, kind, text))

    def last_attempts(self) -> dict[str, Attempt]:
        """By step. An earlier attempt has no part in the verdict."""
        return {attempt.step: attempt for attempt in self.attempts}

    def checks(self) -> list[Check]:
        """Every check of every attempt, in order, judged on the spectra that the job now has."""
        allowances = self.test.allowances() if self.test else {}
        return judging.judge_all(self.attempts, self.answers, self.limits, allowances)

    def runs(self) -> list[Run]:
        """Every run that was begun, those set aside too."""
        dilution = self.test.emissions.sample_dilution if self.test else 1.0
        return runs.gather(self.attempts, list(self.scans.values()), self.voided, dilution)

    def shortfalls(self) -> list[str]:
        """What keeps the job from passing: its failures, or else what is missing from it."""
        return judging.conclude(self.checks(), self.steps, self.progress.done, self.outcome)[1]

    @property
    def verdict(self) -> str:
        return judging.conclude(self.checks(), self.steps, self.progress.done, self.outcome)[0]

    def trend(self) -> Iterator[tuple[float, list[float | str | None]]]:
        """The time, then the readings in the order of `setup.sensors` and the route. Streamed."""
        for event in read_journal(self.folder):
            if event["type"] == "trend":
                for t_ms, *row in event["rows"]:
                    yield self.clock.seconds(event["boot"], t_ms), row

    def _on_test(self, event: Message, time_s: float) -> None:
        self.test = TestFile.model_validate(event["settings"]).beside(self.folder)
        self.rules, self.limits = self.test.rules, self.test.site_limits()
        self.simulated |= event["simulated"]
        self.synthetic |= event["synthetic_library"]
        self.software = event["software"]
        self.second_copy = self.test.mirror and self.test.mirror / event["job_name"]

    def _on_named(self, event: Message, time_s: float) -> None:
        self.id = event["job"]

    def _on_simulated(self, event: Message, time_s: float) -> None:
        self.simulated = True

    def _on_clock(self, event: Message, time_s: float) -> None:
        wall = datetime.fromisoformat(event["wall"])
        parted_s = self.clock.anchor(event["boot"], event["t_ms"], wall)
        if abs(parted_s) > _CLOCK_JUMP_S and not self.simulated:
            text = f"The wall clock is now {parted_s:+.0f} s from the job's times"
            self.log.append(Entry(time_s, "notice", text))

    def _on_start(self, event: Message, time_s: float) -> None:
        self.id, self.program, self.steps = event["job"], event["program"], event["steps"]
        self.setup = Setup(event["setup"])
        self.outcome = ""
        if not self.test:
            self.rules = event["plan"].get("rules", self.rules)
            self.limits = limits_for(self.rules, event["plan"].get("limits"))

    def _on_end(self, event: Message, time_s: float) -> None:
        self.outcome = event["outcome"]

    def _on_step(self, event: Message, time_s: float) -> None:
        step, title, number, run = (event[key] for key in ("step", "title", "attempt", "run"))
        self.attempts.append(Attempt(step, title, number, run, time_s))

    def _on_step_end(self, event: Message, time_s: float) -> None:
        self.attempts[-1].end_s, self.attempts[-1].outcome = time_s, event["outcome"]

    def _on_check(self, event: Message, time_s: float) -> None:
        self.attempts[-1].checks.append((time_s, event))

    def _on_run(self, event: Message, time_s: float) -> None:
        self.attempts[-1].minutes = event["minutes"]

    def _on_prompt(self, event: Message, time_s: float) -> None:
        self._last_prompt = event["text"]

    def _on_void(self, event: Message, time_s: float) -> None:
        self.voided[event["run"]] = event["reason"]
        for scan in self.scans.values():
            scan.voided |= scan.run == event["run"]

    def _on_scan(self, event: Message, time_s: float) -> None:
        start_s, end_s = (
            self.clock.seconds(event["boot"], event[key]) for key in ("start_ms", "end_ms")
        )
        analyzer = event["analyzer"]
        background, cts = (self._latest.get((kind, analyzer)) for kind in ("background", "cts"))
        scan = Scan(event, self.attempts[-1], start_s, end_s, background, cts)
        if scan.kind == "background":
            scan.background = None
        if event["timing"] == "none":
            scan.problem = event["rejected"]
        if not event["rejected"]:
            self._latest[scan.kind, analyzer] = scan
        self.scans[scan.number] = scan

    def _on_file(self, event: Message, time_s: float) -> None:
        if "scan" in event:
            self.scans[event["scan"]].file = event["name"]
        elif "companion_of" in event:
            self.scans[event["companion_of"]].interferogram = event["name"]
        elif event.get("role") == FLOW_TABLE and self.test:
            self.test = self.test.model_copy(update={"flow_table": self.folder / event["name"]})

    def _on_missing(self, event: Message, time_s: float) -> None:
        self.scans[event["scan"]].problem = event["why"]

    def _on_result(self, event: Message, time_s: float) -> None:
        scan = self.scans[event["scan"]]
        scan.fit = Fit(**{key: value for key, value in event["fit"].items() if key in _FIT_FIELDS})
        scan.instrument = event["instrument"]
        drift = self.limits["background.drift"]
        scan.drifted = scan.kind == "sample" and not drift.allows(scan.fit.baseline_absorbance)
        self.synthetic |= scan.fit.synthetic

    def _on_ask(self, event: Message, time_s: float) -> None:
        self.questions[event["ask"]] = Question(
            event["ask"], event["question"], event["terms"], self.attempts[-1], self.progress.scans
        )

    def _on_answer(self, event: Message, time_s: float) -> None:
        self.answers[event["ask"]] = event

    def _on_reprocessed(self, event: Message, time_s: float) -> None:
        self.reprocessed.append(event)
