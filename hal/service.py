"""The control loop. It waits for nothing but its next tick: disk and network have other threads."""

import secrets
import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Protocol

from device.controller import Controller
from device.schema import CartEvent, Command, Status
from device.signals import Inputs, Outputs
from hal import systemd
from hal.events import ClockReading, ServiceEvent, with_boot

TICK_S = 0.05
JUMP_S = 2.0  # The wall clock has jumped if it moves this much more, or less, than time has.
_MAX_COMMANDS = 64  # Waiting for one tick.
_WATCHDOG_EVERY_S = 0.5


class ServiceStatus(Status):
    boot: str
    job: str  # The host's name for the current program, or for the last one.
    wall: str
    fitted: list[str]  # Parts and sensors.


class Backend(Protocol):
    """What the Pi and the simulated cart have in common."""

    def read(self) -> Inputs:
        """The time, sensors, buttons and edges. It never waits on hardware."""

    def write(self, outputs: Outputs) -> None:
        """Switch on what `outputs` names, and everything else off."""

    def close(self) -> None:
        """Switch everything off. It is safe to call twice."""


class Recorder(Protocol):
    @property
    def trouble(self) -> str:
        """Why events are not reaching the disk, or nothing."""

    @property
    def job(self) -> str:
        """The host's name for the current program, or for the last one."""

    def take(self, events: Sequence[ServiceEvent]) -> None:
        """It must return at once."""


def local_time() -> datetime:
    return datetime.now().astimezone()


class Service:
    """One thread calls `run`. Any other may `send`, `stop`, set `linked` and read `status`."""

    def __init__(
        self,
        backend: Backend,
        controller: Controller,
        recorder: Recorder,
        wall_clock: Callable[[], datetime] = local_time,
    ) -> None:
        self.boot = secrets.token_hex(6)
        self.controller = controller
        self.linked = False
        self.status: ServiceStatus | None = None  # Until the first tick.
        self.stopped_by = ""
        self._backend = backend
        self._recorder = recorder
        self._wall_clock = wall_clock
        self._commands: deque[Command] = deque()
        self._fitted = [*controller.cart.setup.parts, *controller.cart.setup.sensors]
        self._wall_lead_s: float | None = None
        self._due_s = self._watchdog_s = 0.0

    def send(self, command: Command) -> bool:
        """The controller gets `command` on the next tick. False if too many wait already."""
        if len(self._commands) >= _MAX_COMMANDS:
            return False
        self._commands.append(command)
        return True

    def stop(self, cause: str = "a request") -> None:
        self.stopped_by = self.stopped_by or cause

    def run(self, pace: Callable[[list[ServiceEvent]], None] | None = None) -> None:
        """Tick until stopped. However it ends, everything is switched off first.

        `pace` is given each tick's events, and returns when the next is due.
        """
        try:
            self._backend.write(Outputs(set()))
            systemd.notify("READY=1")
            while not self.stopped_by:
                (pace or self.keep_time)(self.tick())
        except BaseException as error:
            self.stop(repr(error))
            raise
        finally:
            try:
                self._backend.close()
            finally:
                systemd.notify("STOPPING=1")
                boot, t_ms, cause = self.boot, self.controller.cart.now_ms, self.stopped_by
                self._recorder.take(
                    [{"type": "service-stopped", "boot": boot, "t_ms": t_ms, "cause": cause}]
                )

    def tick(self) -> list[ServiceEvent]:
        inputs = self._backend.read()
        wall = self._wall_clock()
        inputs.commands += [self._commands.popleft() for _ in range(len(self._commands))]
        inputs.linked = self.linked
        inputs.trouble = inputs.trouble or self._recorder.trouble
        outputs, recorded = self.controller.tick(inputs)
        self._backend.write(outputs)
        events = self._clock_events(inputs.now_ms, wall, recorded)
        events += [with_boot(event, self.boot) for event in recorded]
        if events:
            self._recorder.take(events)
        self.status = {
            **self.controller.status(),
            "boot": self.boot,
            "job": self._recorder.job,
            "wall": wall.isoformat(),
            "fitted": self._fitted,
        }
        if time.monotonic() - self._watchdog_s >= _WATCHDOG_EVERY_S:
            self._watchdog_s = time.monotonic()
            systemd.notify("WATCHDOG=1")
        return events

    def keep_time(self, events: list[ServiceEvent]) -> None:
        """Sleep until the next tick. One that was missed is not made up."""
        now_s = time.monotonic()
        self._due_s = max(self._due_s + TICK_S, now_s)
        time.sleep(self._due_s - now_s)

    def _clock_events(
        self, now_ms: int, wall: datetime, events: list[CartEvent]
    ) -> list[ServiceEvent]:
        """The wall clock labels a program as it starts. Nothing else depends on it."""
        lead_s = wall.timestamp() - now_ms / 1000
        jump_s = 0 if self._wall_lead_s is None else lead_s - self._wall_lead_s
        self._wall_lead_s = lead_s
        reading: ClockReading = {"t_ms": now_ms, "wall": wall.isoformat(), "boot": self.boot}
        found: list[ServiceEvent] = []
        if abs(jump_s) >= JUMP_S:
            found.append({"type": "clock-jump", **reading, "by_s": round(jump_s, 3)})
        if any(event["type"] == "start" for event in events):
            found.append({"type": "clock", **reading})
        return found
