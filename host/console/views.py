"""What the page shows. A view is a set of fragments, and the page puts each in its place."""

import time
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from device.by_hand import READINGS
from device.programs import PROGRAMS
from device.rules import RULE_SETS
from device.schema import Settings
from device.signals import PARTS, SENSORS
from hal.sim.faults import KINDS
from host.checks.judging import judge
from host.console import form, trends
from host.console.jobs import MAX_LISTED
from host.console.library_maker import LibraryMaker
from host.console.practice import SPEEDS
from host.console.rendering import duration, render
from host.console.runner import JobRunner
from host.console.spectrum import Refitter, latest_scan
from host.errors import InputError
from host.findings.deviations import deviations
from host.inputs.remarks import listening
from host.job.history import Job
from host.job.inputs import checked
from host.job.model import Scan
from host.job.readiness import expired, spelled_as_in
from host.job.testfile import TestFile
from host.quant.library import load_library
from host.simulation.dry_run import estimate_steps, exceeds_dry_run, total_litres
from host.simulation.live import LiveCart

_REFUSAL_SHOWN_S = 8.0
_MAX_ROWS = 60
_HOURS = {"1": 1, "24": 24}

Query = Mapping[str, str]


class Age(NamedTuple):
    text: str
    is_old: bool


class Views:
    def __init__(self, runner: JobRunner, practice: LiveCart | None, maker: LibraryMaker) -> None:
        self._maker = maker
        self._usable_form: dict[str, object] | None = None
        self._runner = runner
        self._practice = practice
        self._manual = runner.template.manual if runner.template else None
        self._refitter = Refitter()
        self.by_name = {
            "cart": self._cart,
            "job": self._job,
            "spectrum": self._spectrum,
            "jobs": self._jobs,
        }

    def page(self) -> bytes:
        """The library is read until it is usable, so that it can be made or mended meanwhile."""
        with listening() as remarks:
            try:
                self._usable_form = shown = self._usable_form or self._form() | {"remarks": remarks}
                problem = ""
            except InputError as error:
                shown, problem = {"gases": [], "remarks": remarks}, str(error)
        return render(
            "page",
            is_practice=bool(self._practice),
            manual=self._manual,
            references=self._maker.root,
            folders=self._maker.folders(),
            problem=problem,
            **shown,
        )

    def dry_run(self, test: TestFile) -> bytes:
        """On the reference cart, with the parts that the connected one has."""
        test, status = checked(test), self._runner.link.status
        fitted = status["fitted"] if status else PARTS + SENSORS
        setup: Settings = {
            "parts": [part for part in PARTS if part in fitted],
            "sensors": [sensor for sensor in SENSORS if sensor in fitted],
        }
        steps = estimate_steps(test, setup)
        return render(
            "dry_run",
            steps=steps,
            totals=total_litres(steps),
            is_cut_short=exceeds_dry_run(test),
            expired=expired(test, date.today()),
        )

    def _form(self) -> dict[str, object]:
        if not (test := self._runner.template):
            return {"test": None, "gases": []}
        library = load_library(test.library)
        return {
            "test": test,
            "gases": library.gases,
            "fields": form.fields_of(spelled_as_in(library, test), library.gases),
            "uses": form.cylinder_uses(test),
            "programs": list(PROGRAMS),
            "rule_sets": {name: rules.title for name, rules in RULE_SETS.items()},
        }

    def _cart(self, query: Query) -> bytes:
        runner, link, field = self._runner, self._runner.link, self._runner.active
        is_recent = time.monotonic() - link.refused_s < _REFUSAL_SHOWN_S
        status = link.status
        program = PROGRAMS.get(status["program"]) if status else None
        return render(
            "cart",
            status=status or {},
            link_problem=link.problem,
            address=link.address,
            refusal=link.refusal if is_recent else None,
            problem=runner.problem,
            outages=list(field.outages.ongoing.values()) if field else [],
            is_busy=runner.is_busy,
            is_ours=bool(field and link.job == field.id),
            needs_resume=bool(field and field.needs_resume),
            is_unattended=bool(program and program.unattended),
            practice=self._practice,
            manual=self._manual,
            reading_names=READINGS,
            gauges=self._practice.backend.sensors.by_eye(READINGS) if self._practice else {},
            speeds=SPEEDS,
            fault_kinds=KINDS,
        )

    def _job(self, query: Query) -> bytes:
        with self._runner.reading() as job:
            if not job or not job.test:
                return render("job", job=None)
            now_s, scans = self._now_s(job), trends.stack_scans(job)
            judgement = judge(job)
            failures = [one for one in judgement.checks if one.message and one.counts][-_MAX_ROWS:]
            return render(
                "job",
                job=job,
                is_over=not self._runner.is_busy,
                files=self._runner.jobs.files(job.folder),
                trends=trends.trends(job, scans, now_s, _HOURS.get(query.get("hours", ""), 0)),
                age=self._age(job, scans[-1]) if scans else None,
                failures=failures,
                judgement=judgement,
                runs=job.runs(),
                deviations=self._runner.jobs.reported_deviations(job.folder) or deviations(job),
                max_rows=_MAX_ROWS,
            )

    def _spectrum(self, query: Query) -> bytes:
        with self._runner.reading() as job:
            scan = job and latest_scan(job)
        if not job or not scan:
            return render("spectrum", scan=None)
        try:
            picture, problem = self._refitter.picture(job, scan, query.get("gas", "")), ""
        except InputError as error:
            picture, problem = None, str(error)
        age = self._age(job, scan)
        return render("spectrum", scan=scan, picture=picture, problem=problem, age=age)

    def _jobs(self, query: Query) -> bytes:
        field, jobs = self._runner.active, self._runner.jobs
        active = field.folder if field else None
        listings = jobs.listed(excluding=active)
        return render(
            "jobs",
            root=jobs.root,
            active=active,
            listings=listings,
            files={one.name: jobs.files(jobs.root / one.name) for one in listings},
            is_cut_short=len(listings) == MAX_LISTED,
        )

    def _age(self, job: Job, scan: Scan) -> Age:
        """A spectrum is old once two more should have come."""
        assert job.test
        if job.outcome or not self._runner.is_busy or self._runner.link.job != job.id:
            return Age("the test is not running", is_old=True)
        age_s = self._now_s(job) - scan.end_s
        interval_s = (job.test.cem if job.program == "cem" else job.test.runs).interval_s
        return Age(
            f"{duration(age_s)} ago", age_s > 2 * max(interval_s, scan.end_s - scan.time_s) + 60
        )

    def _now_s(self, job: Job) -> float:
        """On the job's clock, which stops when the job ends."""
        status = self._runner.link.status
        if not status or job.outcome:
            return job.clock.latest_s
        return max(job.clock.peek_s(status["boot"], status["t_ms"]) or 0, job.clock.latest_s)
