"""`ftircart cart --self-test`: the `self-test` program, and a table of what it proved."""

import secrets
from collections.abc import Callable

from rich import box
from rich.console import Console
from rich.table import Table

from device.limits import FAIL
from device.schema import CartEvent, CheckEvent, Status
from host.cli.operator_commands import unattended_reply
from host.cli.printing import STYLES, literal, say
from host.cli.status import FAILED, PASSED
from host.station.station import Station


class SelfTest:
    """A failed step is not repeated. Any other prompt is answered at the cart's buttons."""

    def __init__(self, station: Station, show_prompt: Callable[[str], None]) -> None:
        self._station, self._show_prompt = station, show_prompt
        self._job = secrets.token_hex(8)
        self._feed = station.record.follow(self._job, {})
        self._events: list[CartEvent] = []
        self._prompt_id = 0
        self._has_started = False

    def on_status(self, status: Status) -> None:
        service = self._station.service
        self._read_events()
        if status["fault"] or any(event["type"] == "end" for event in self._events):
            service.stop("a fault" if status["fault"] else "the end of the self-test")
        elif not self._has_started and status["t_ms"] >= 1000:  # By then each sensor has been read.
            self._has_started = True
            service.send({"do": "start", "program": "self-test", "job": self._job})
        elif (prompt := status.get("prompt")) and prompt["id"] != self._prompt_id:
            self._prompt_id = prompt["id"]
            if prompt["topic"] == "repeat" or self._station.simulated:
                service.send(unattended_reply(prompt))
            else:
                self._show_prompt(prompt["text"])

    def show(self) -> int:
        """The result is the exit status."""
        self._read_events()
        console = Console(highlight=False)
        status = self._station.service.status
        checks = [event for event in self._events if event["type"] == "check"]
        console.print(self._sensors(status["readings"] if status else {}))
        console.print(self._checks(checks))
        problems = [check["message"] for check in checks if check["verdict"] == FAIL]
        if status and status["fault"]:
            problems.append(f"Fault: {status['fault']['cause']}")
        for problem in problems:
            say(console, problem, "red")
        ended = any(one["type"] == "end" and one["outcome"] == "complete" for one in self._events)
        verdict = "FAIL" if problems else "PASS" if ended else "INCOMPLETE"
        label = "SIMULATED, " if self._station.simulated else ""
        console.print(f"{label}self-test: {verdict}", style="bold")
        return PASSED if verdict == "PASS" else FAILED

    def _read_events(self) -> None:
        for message in iter(lambda: next(self._feed), None):
            if message["type"] == "events":
                self._events += message["events"]

    def _sensors(self, readings: dict[str, float]) -> Table:
        table = Table("Sensor", "Last reading", box=box.SIMPLE_HEAD, pad_edge=False)
        for sensor in self._station.service.controller.cart.setup.sensors:
            cell = f"{readings[sensor]:.2f}" if sensor in readings else literal("invalid", "red")
            table.add_row(sensor, cell)
        return table

    def _checks(self, checks: list[CheckEvent]) -> Table:
        limits = self._station.service.controller.cart.limits
        headings = "Check", "Of", "Value", "Limit", "Verdict"
        table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)
        for check in checks:
            limit = limits.get(check["id"])
            table.add_row(
                limit.title if limit else check["id"],
                literal(check["subject"]),
                "" if check["value"] is None else f"{check['value']:.1f}",
                limit.describe() if limit else "",
                literal(check["verdict"], STYLES[check["verdict"]]),
            )
        return table
