"""A test on a real cart, seen from the host. It has no screen: the terminal and console add one."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from device.signals import Message
from hal.link.client import Client
from hal.link.pairing import default_secret_file
from host.errors import InputError
from host.findings.findings import Findings
from host.job.history import Job
from host.job.testfile import TestFile
from host.report.derive import write_derived
from host.session.clock_sync import ClockSync, cart_time_s
from host.session.intake import Intake, Timeouts
from host.session.outages import FOLDER, LINK, MIRROR, Outages
from host.session.preconditions import address_of, admit, need_free, need_same_kind, spectra_folders
from host.session.session import Session
from host.station.station import load_secret

_TURN_S = 0.05
_START_AGAIN_S = 5.0
_SIMULATED = Timeouts(settle_s=0.1)  # Its files appear whole.
_RECENT_SCANS = 10  # Word of an older scan would only mislead the cart.


class FieldTest:
    """Making one checks the test and the folder, and writes nothing. `run` then does the work.

    While it runs, other threads may use everything else; hold `lock` to read `job`. `on_event`
    is called from the running thread with the cart's events, and with our own of type "notice".
    """

    def __init__(
        self,
        test: TestFile,
        folder: Path,
        on_event: Callable[[Message], None] = lambda event: None,
        timeouts: Timeouts | None = None,
    ) -> None:
        self.test, earlier = admit(test, folder)
        self.folder = folder
        self.lock = threading.RLock()
        self.id = (earlier and earlier.id) or secrets.token_hex(8)
        self.status: Message = {}  # The cart's latest. It is stale while there is a `link_problem`.
        self._on_event = on_event
        self._timeouts = timeouts
        self._earlier = earlier
        self._client = Client(
            (test.cart.host, test.cart.port),
            load_secret(test.cart.secret_file or default_secret_file()),
            self.id,
            earlier.last_seq if earlier else {},
        )
        self._session: Session | None = None
        self._clock_sync: ClockSync  # It comes with the session.
        self._intakes: list[Intake] = []
        self._may_start = True
        self._leaving = False
        self._last_answer: list[Message] = []
        self._owed: list[Message] = []
        self.outages = Outages()
        self._status_s = self._started_s = -math.inf

    @property
    def job(self) -> Job | None:
        """None until the cart has answered."""
        return self._session.job if self._session else None

    @property
    def link_problem(self) -> str:
        return self._client.problem

    @property
    def is_running(self) -> bool:
        """Whether the cart's last word was that it is running this job."""
        return self.status.get("job") == self.id and "step" in self.status

    @property
    def needs_resume(self) -> bool:
        """The cart has restarted under us, and nothing happens until the operator says so."""
        return not self._may_start and self._is_stranded

    def send(self, command: Message) -> bool:
        """False if it was not sent, because the link is down or another job has the cart."""
        is_anothers = "step" in self.status and not self.is_running
        return not is_anothers and self._client.send(command)

    def resume(self) -> None:
        self._may_start = True

    def leave(self) -> None:
        """Make `run` return. The cart goes on, and a later FieldTest can rejoin it."""
        self._may_start = False
        self._leaving = True

    def run(self) -> Findings | None:
        """Until the cart ends the job, or `leave`. None if that came before there was a job."""
        try:
            with self._client:
                if self._earlier:
                    self._open(self._earlier.simulated)
                self._work()
            with self.lock:
                self._finish()
        finally:
            if self._session:
                with suppress(InputError):  # The first error is the one to show.
                    self._session.writer.close()
        if not self._session:
            return None
        findings = write_derived(self.folder)
        self._session.writer.sync_mirror()
        if problem := self._session.writer.mirror_problem:
            self._tell(f"{MIRROR[0]}: {problem}")
        return findings

    def _work(self) -> None:
        deadline_s = time.monotonic() + (self._timeouts or Timeouts()).cart_s
        while not self._leaving and not self._is_over:
            messages = self._client.take(_TURN_S)
            with self.lock:
                for message in messages:
                    self._take(message)
                if not self.status and not (self.job and self.job.outcome):
                    self._insist_on_cart(deadline_s)
                if self._session:
                    self._look_after(self._session)

    @property
    def _is_over(self) -> bool:
        session = self._session
        if not session or not session.job.outcome:
            return False
        return all(scan.event["rejected"] for scan in session.awaiting)

    @property
    def _is_stranded(self) -> bool:
        job, status = self.job, self.status
        if not job or not status or job.outcome:
            return False
        return status["job"] != self.id and status["boot"] not in job.last_seq

    def _insist_on_cart(self, deadline_s: float) -> None:
        if refusal := self._client.refusal:
            raise InputError(address_of(self.test), refusal.cause, refusal.remedy)
        if time.monotonic() > deadline_s and self._client.problem:
            remedy = "Start 'ftircart cart' there, and check host and port under [cart]"
            raise InputError(address_of(self.test), f"no answer ({self._client.problem})", remedy)

    def _open(self, simulated: bool) -> None:
        if self._earlier:
            self._session = session = Session.reopen(self.folder)
        else:
            self._session = session = Session.create(self.folder, self.test, simulated)
        if not session.job.id:
            session.record({"type": "named", "job": self.id})
        self._clock_sync = ClockSync(session)
        timeouts = self._timeouts or (_SIMULATED if simulated else Timeouts())
        self._intakes = [
            Intake(session, analyzer, folder, self.test.spectrometer, timeouts)
            for analyzer, folder in spectra_folders(self.test).items()
        ]

    def _take(self, message: Message) -> None:
        kind = message["type"]
        if kind == "welcome":
            self._greet(message["status"], message["received_s"])
        assert self._session
        if kind == "status":
            self.status, self._status_s = message["status"], message["received_s"]
        elif kind == "clock":
            self._clock_sync.take_carts_clock(message)
        elif kind == "events":
            self._session.take_events(message["events"])
            for event in message["events"]:
                self._on_event(event)
        elif kind == "aside":
            event = message["event"]
            if event["type"] == "refused" and event["command"] == "start" and self._is_stranded:
                raise InputError(
                    address_of(self.test), event["reason"], "Then run the same command again"
                )
            self._on_event(event)

    def _greet(self, status: Message, received_s: float) -> None:
        if not self._session:
            need_free(self.test, status)
            self._open(status["simulated"])
        assert self._session
        need_same_kind(self.test, self._session.job, status)
        self._clock_sync.anchor(status, received_s)
        self._status_s = -math.inf  # The next status says that we have caught up.
        self._owed = self._last_answer  # It may have been lost with the link.

    def _look_after(self, session: Session) -> None:
        age_s = time.monotonic() - self._status_s
        is_level = age_s < 1 and not self.link_problem
        now_s = cart_time_s(session.job, self.status, age_s)
        for intake in self._intakes:
            intake.poll(now_s, is_level)
        if is_level:
            self._advise(session)
            self._start_if_due(session)
            self._clock_sync.anchor_if_jumped(self.status, self._status_s)
        self._report_outages(session)

    def _advise(self, session: Session) -> None:
        if not self.is_running:  # Our answers would mislead any other job.
            return
        advice, self._owed = self._owed + session.advice(), []
        for command in advice:
            if command["do"] == "answer":
                self._last_answer = [command]
            elif command["scan"] < session.job.progress.scans - _RECENT_SCANS:
                continue
            self._client.send(command)

    def _start_if_due(self, session: Session) -> None:
        if not self._is_stranded:
            self._may_start = False
        elif self._may_start and time.monotonic() - self._started_s > _START_AGAIN_S:
            need_free(self.test, self.status)
            if self.status["state"] in ("idle", "interrupted"):
                self._started_s = time.monotonic()
                self._client.send(session.start_command())

    def _report_outages(self, session: Session) -> None:
        now = {
            MIRROR: session.writer.mirror_problem,
            LINK: self.link_problem if self.status else "",
            FOLDER: " ".join(intake.problem for intake in self._intakes).strip(),
        }
        for outage, why in now.items():
            if text := self.outages.news(outage, why):
                session.record({"type": "notice", "text": text})
                self._tell(text)

    def _tell(self, text: str) -> None:
        self._on_event({"type": "notice", "text": text, "t_ms": self.status.get("t_ms", 0)})

    def _finish(self) -> None:
        if self._session and self._is_over:
            for intake in self._intakes:
                intake.finish()
            self._session.finish()
