"""A job, folded from its journal. The live test and every later reader use this one fold."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any, Final, Self

from device.limits import Limit
from device.progress import Progress
from device.rules import DEFAULT_RULES, RULE_SETS
from device.rules.rule_set import RuleSet, with_site_bounds
from device.schema import Bounds, CartEvent, Outcome, PlannedStep, ScanEvent, StartEvent
from device.settings import Plan, Setup
from hal.events import ClockEvent
from host.errors import InputError
from host.job import editions, runs
from host.job.clock import Clock
from host.job.events import (
    AdoptedEvent,
    Analysis,
    AnswerEvent,
    Event,
    FileRole,
    PlacedResultEvent,
    Placement,
    ReprocessedEvent,
    TestEvent,
    is_from_cart,
    read_events,
)
from host.job.log import in_words
from host.job.model import STACK_KINDS, Attempt, LogEntry, Question, Run, Scan
from host.job.stream import Stream, as_scan_event
from host.job.testfile import TestFile
from host.quant.results import Fit

FLOW_TABLE: Final = "flow-table"  # The role of a stored file that replaces the test's own.
_CLOCK_JUMP_S = 60
_RECENT_FILES = 200
_FIT_FIELDS = {field.name for field in fields(Fit)}


class Job:
    def __init__(self, folder: Path, edition: int = editions.FIRST) -> None:
        self.folder = folder
        self.id = ""  # What the cart knows this job by.
        self.test: TestFile | None = None  # None in a push-button record made without one.
        self.simulated = False
        self.synthetic = False  # Whether any spectrum or reference was computed.
        self.software = ""
        self.second_copy: Path | None = None  # Named as the job first was, wherever it is now.
        self.program = ""
        self.setup = Setup()
        self.rules = DEFAULT_RULES
        self.edition = edition  # Of the rules that it is judged by, unless its own are later.
        self.cart_edition = editions.FIRST  # Of the rules by which the cart worked.
        self.limits = self.rule_set.limits  # With the site's own bounds, once they are known.
        self._site_bounds: dict[str, Bounds] = {}
        self.steps: list[PlannedStep] = []
        self.outcome: Outcome | None = None  # Until the cart has ended.
        self.clock = Clock()
        self.progress = Progress()
        self.last_seq: dict[str, int] = {}
        self.attempts: list[Attempt] = []
        self.scans: dict[int, Scan] = {}  # Those that the cart asked for, and its checks rest on.
        self.stream = Stream()  # All that a free-running analyzer saved.
        self.log_file = ""  # The crew's, in a job that was assembled from one.
        self.questions: dict[int, Question] = {}
        self.answers: dict[int, AnswerEvent] = {}
        self.voided: dict[str, str] = {}  # The reason, by run.
        self.disturbed: list[str] = []  # Runs whose line was opened before their closing checks.
        self.log: list[LogEntry] = []
        self.reprocessed: list[ReprocessedEvent] = []
        self._gas_baselines: dict[Scan, float] = {}  # By background; see `_drift_of`.
        self._last_prompt = ""
        self._standards: dict[tuple[str, int], list[Scan]] = defaultdict(list)  # By kind, analyzer.
        self._interferograms: deque[str] = deque(maxlen=_RECENT_FILES)  # Beside placed files.
        self._adopted: deque[Scan] = deque(maxlen=2)

    @classmethod
    def read(cls, folder: Path, edition: int = editions.FIRST) -> Self:
        job = cls(folder, edition)
        for event in read_events(folder):
            job.apply(event)
        return job

    def apply(self, event: Event) -> None:
        time_s = self.clock.latest_s
        if is_from_cart(event):
            self.last_seq[event["boot"]] = event["seq"]
            self.progress.note(event)
            if self.program or event["type"] == "start":
                time_s = self.clock.seconds(event["boot"], event["t_ms"])
            self._apply_carts(event, time_s)
        else:
            self._apply_hosts(event)
        if text := in_words(event, self._last_prompt):
            self.log.append(LogEntry(time_s, event["type"], text))

    @property
    def rule_set(self) -> RuleSet:
        return RULE_SETS[self.rules]

    def limits_by(self, edition: int) -> dict[str, Limit]:
        """With the site's own bounds."""
        standard = editions.limits_of(edition, self.rules)
        return with_site_bounds(standard, self._site_bounds)

    def steps_with(self, check_id: str) -> int:
        """How many of the planned steps must show that check."""
        return sum(check_id in step["checks"] for step in self.steps)

    def last_attempts(self) -> dict[str, Attempt]:
        """By step. An earlier attempt has no part in the verdict."""
        return {attempt.step: attempt for attempt in self.attempts}

    def runs(self) -> list[Run]:
        """Every run that was begun, those set aside too."""
        dilution = self.test.emissions.sample_dilution if self.test else 1.0
        asked, is_weighted = self.scans.values(), self.edition >= editions.TIME_WEIGHTED
        return runs.gather(
            self.attempts, asked, self.stream.scans, self.voided, dilution, is_weighted
        )

    def measured(self) -> list[Scan]:
        """Every spectrum, as `Stream` keeps them where the analyzer runs free."""
        is_labelled = any(scan.kind != "unknown" for scan in self.stream.scans)
        return self.stream.scans if is_labelled else list(self.scans.values())

    def each_file(self) -> Iterator[Scan]:
        """One for each spectrum file, however many there are. Streamed."""
        asked = {scan.file: scan for scan in reversed(self.scans.values()) if scan.file}
        if self.stream.scans:
            again = Job(self.folder, self.edition)
            for event in read_events(self.folder):
                scan = None
                if event["type"] == "placed-result":
                    scan = again.stream.unanalysed[event["file"]]
                again.apply(event)
                if scan:
                    scan.voided = scan.run in self.voided
                    own = asked.pop(scan.file, scan)
                    # The gas in the cell says more than the use that a check made of it.
                    is_borrowed = own.kind in ("response", "zero") or (scan.run and not own.run)
                    yield scan if is_borrowed and scan.kind != "unknown" else own
        yield from sorted(asked.values(), key=lambda scan: scan.number)

    def trend(self) -> Iterator[tuple[float, list[float | str | None]]]:
        """The time, then the readings in the order of `setup.sensors` and the route. Streamed."""
        for event in read_events(self.folder):
            if event["type"] == "trend":
                for t_ms, *row in event["rows"]:
                    assert isinstance(t_ms, int)
                    yield self.clock.seconds(event["boot"], t_ms), row

    def add_file(self, name: str, role: FileRole) -> None:
        """`name` has been stored in the job's folder."""
        if "scan" in role:
            self.scans[role["scan"]].file = name
        elif "companion_of" in role:
            self.scans[role["companion_of"]].interferogram = name
        elif "placed" in role:
            self.stream.unanalysed[name] = self._placed_scan(name, role["analyzer"], role["placed"])
        elif "saved" in role and role["saved"]["form"].endswith("interferogram"):
            self._interferograms.append(name)
            self._tie_interferograms()
        elif role.get("role") == "log":
            self.log_file = name
        elif role.get("role") == FLOW_TABLE and self.test:
            self.test = self.test.model_copy(update={"flow_table": self.folder / name})

    def _apply_carts(self, event: CartEvent, time_s: float) -> None:
        if event["type"] == "start":
            self._on_start(event)
        elif event["type"] == "end":
            self.outcome = event["outcome"]
        elif event["type"] == "prompt":
            self._last_prompt = event["text"]
        elif event["type"] == "void":
            self._on_void(event["run"], event["reason"])
        elif event["type"] == "disturbed":
            self.disturbed += event["runs"]
        else:
            self._apply_steps(event, time_s)

    def _apply_steps(self, event: CartEvent, time_s: float) -> None:
        if event["type"] == "step":
            self.attempts.append(
                Attempt(event["step"], event["title"], event["attempt"], event["run"], time_s)
            )
        elif event["type"] == "step-end":
            self.attempts[-1].end_s, self.attempts[-1].outcome = time_s, event["outcome"]
        elif event["type"] == "check":
            self.attempts[-1].checks.append((time_s, event))
        elif event["type"] == "run":
            self.attempts[-1].minutes = event["minutes"]
        elif event["type"] == "pause":
            self.attempts[-1].pauses.append((time_s, math.inf))
        elif event["type"] == "continue" and (pauses := self.attempts[-1].pauses):
            pauses[-1] = pauses[-1][0], time_s
        elif event["type"] == "scan":
            self._on_scan(event)
        elif event["type"] == "ask":
            self.questions[event["ask"]] = Question(
                event["ask"],
                event["question"],
                event["terms"],
                self.attempts[-1],
                self.progress.scans,
            )

    def _apply_hosts(self, event: Event) -> None:
        if event["type"] == "test":
            self._on_test(event)
        elif event["type"] == "named":
            self.id = event["job"]
        elif event["type"] == "simulated":
            self.simulated = True
        elif event["type"] == "clock":
            self._on_clock(event)
        elif event["type"] == "answer":
            self.answers[event["ask"]] = event
        elif event["type"] == "reprocessed":
            self.reprocessed.append(event)
        else:
            self._apply_spectra(event)

    def _apply_spectra(self, event: Event) -> None:
        if event["type"] == "file":
            self.add_file(event["name"], event)
        elif event["type"] == "missing":
            self.scans[event["scan"]].problem = event["why"]
        elif event["type"] == "result":
            self._on_result(self.scans[event["scan"]], event)
        elif event["type"] == "placed-result":
            self._on_placed_result(event)
        elif event["type"] == "adopted":
            self._on_adopted(event)

    def _on_test(self, event: TestEvent) -> None:
        self._use_rules(str(event["settings"]["rules"]))
        self.test = TestFile.model_validate(event["settings"]).beside(self.folder)
        self._site_bounds = self.test.bounds()
        self._use_edition(event.get("edition", editions.FIRST))
        self.simulated |= event["simulated"]
        self.synthetic |= event["synthetic_library"]
        self.software = event["software"]
        self.second_copy = self.test.mirror / event["job_name"] if self.test.mirror else None

    def _use_rules(self, name: str) -> None:
        if name not in RULE_SETS:
            cause = f"it was run under the rule set {name!r}, which this ftircart does not have"
            raise InputError(self.folder, cause, "Install the ftircart that recorded it")
        self.rules = name

    def _use_edition(self, edition: int) -> None:
        """Host and cart may be of different releases, and the later one decides."""
        self.edition = max(self.edition, edition)
        self.limits = self.limits_by(self.edition)

    def _on_clock(self, event: ClockEvent) -> None:
        wall = datetime.fromisoformat(event["wall"])
        parted_s = self.clock.anchor(event["boot"], event["t_ms"], wall)
        if abs(parted_s) > _CLOCK_JUMP_S and not self.simulated:
            text = f"The wall clock is now {parted_s:+.0f} s from the job's times"
            self.log.append(LogEntry(self.clock.latest_s, "notice", text))

    def _on_start(self, event: StartEvent) -> None:
        self.id, self.program, self.steps = event["job"], event["program"], event["steps"]
        self.setup = Setup(event["setup"])
        self.outcome = None
        if not self.test:
            plan = Plan(event["plan"])
            self._use_rules(plan.rules)
            self._site_bounds = plan.limits
        self.cart_edition = event.get("edition", editions.FIRST)
        self._use_edition(self.cart_edition)

    def _on_void(self, run: str, reason: str) -> None:
        self.voided[run] = reason
        for scan in (*self.scans.values(), *self.stream.scans):
            scan.voided |= scan.run == run

    def _on_scan(self, event: ScanEvent) -> None:
        analyzer = event["analyzer"]
        scan = Scan(
            event,
            self.attempts[-1],
            time_s=self.clock.seconds(event["boot"], event["start_ms"]),
            end_s=self.clock.seconds(event["boot"], event["end_ms"]),
            background=self._latest("background", analyzer),
            cts=self._latest("cts", analyzer),
        )
        if scan.kind == "background":
            scan.background = None
        if event["timing"] == "none":
            scan.problem = event["rejected"]
        if not event["rejected"] and scan.kind in ("background", "cts"):
            self._standards[scan.kind, analyzer].append(scan)
        self.scans[scan.number] = scan

    def _latest(self, kind: str, analyzer: int, before_s: float | None = None) -> Scan | None:
        """With `before_s`, of those that were over by then and have been analysed."""
        for scan in reversed(self._standards[kind, analyzer]):
            if not scan.wrong_gas and (before_s is None or (scan.fit and scan.end_s <= before_s)):
                return scan
        return None

    def _placed_scan(self, name: str, analyzer: int, placed: Placement) -> Scan:
        start_s, end_s, attempt = placed["start_s"], placed["end_s"], placed["attempt"]
        event = as_scan_event(analyzer, placed)
        middle_s = (start_s + end_s) / 2
        background, cts = (self._latest(kind, analyzer, middle_s) for kind in ("background", "cts"))
        scan = Scan(event, self.attempts[attempt], start_s, end_s, background, cts, name)
        scan.voided, scan.in_header = scan.run in self.voided, tuple(placed.get("in_header", ()))
        return scan

    def _on_placed_result(self, event: PlacedResultEvent) -> None:
        scan = self.stream.unanalysed.pop(event["file"])
        scan.problem = event["problem"]
        if event["analysis"]:
            self._on_result(scan, event["analysis"])
        self.stream.add(scan)

    def _on_adopted(self, event: AdoptedEvent) -> None:
        scan, placed = self.scans[event["scan"]], event["placed"]
        scan.file, scan.time_s, scan.end_s = event["file"], placed["start_s"], placed["end_s"]
        scan.event = scan.event.copy()
        scan.event["cell_mmhg"], scan.event["cell_c"] = placed["cell_mmhg"], placed["cell_c"]
        if scan.kind != "background":
            middle_s = (scan.time_s + scan.end_s) / 2
            scan.background = self._latest("background", scan.analyzer, middle_s) or scan.background
        scan.in_header = tuple(placed.get("in_header", ()))
        self._adopted.append(scan)
        self._tie_interferograms()

    def _tie_interferograms(self) -> None:
        """A placed file and its interferogram share a name, and either may be stored first."""
        for scan in (one for one in self._adopted if not one.interferogram):
            stem = f"{PurePosixPath(scan.file).with_suffix('')}."
            scan.interferogram = next((x for x in self._interferograms if x.startswith(stem)), "")

    def _on_result(self, scan: Scan, event: Analysis) -> None:
        stored: dict[str, Any] = event["fit"]
        scan.fit = Fit(**{key: value for key, value in stored.items() if key in _FIT_FIELDS})
        scan.instrument, scan.wrong_gas = event["instrument"], event.get("wrong_gas", "")
        scan.drift_absorbance = self._drift_of(scan, scan.fit)
        drift = self.limits["background.drift"]
        scan.drifted = scan.kind == "sample" and not drift.allows(scan.drift_absorbance)
        self.synthetic |= scan.fit.synthetic

    def _drift_of(self, scan: Scan, fit: Fit) -> float:
        """A broad band lifts the baseline as drift does, but a new background cannot remove it.

        So what the first stack gas after a new background shows, along with a residual, is the gas.
        """
        background, baseline = scan.background, fit.baseline_absorbance
        if self.edition == editions.FIRST or not background or scan.kind not in STACK_KINDS:
            return baseline
        is_unknown = not self.limits["residual"].allows(fit.unexplained)
        is_fresh = not scan.cts or scan.cts.number < background.number
        of_gas = self._gas_baselines.setdefault(background, baseline * (is_unknown and is_fresh))
        return max(0.0, baseline - of_gas) if is_unknown else baseline
