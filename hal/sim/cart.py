"""The real controller on the simulated cart, for tests and bench work."""

from collections.abc import Callable, Iterable

from device.controller import Controller
from device.program import Program
from device.schema import CartEvent, CheckEvent, Command, ReplyCommand, Settings, Status
from device.settings import Setup
from device.signals import PARTS, Inputs
from hal.sim.backend import SimulatedBackend
from hal.sim.faults import Fault
from hal.sim.operator import Crew
from hal.sim.rig import Rig

_MAX_WAIT_S = 40 * 86_400


class SimulatedCart:
    """`setup` takes the names of `device.settings.Setup`.

    While `attended`, a simulated operator answers prompts, clears faults and gives up after a
    failure, unless `crew` is replaced by one that mends. `events` keeps everything but the trend.
    """

    def __init__(
        self,
        setup: Settings | None = None,
        rig: Rig | None = None,
        faults: Iterable[Fault] = (),
        seed: int = 0,
        attended: bool = True,
        programs: dict[str, Program] | None = None,
        step_ms: int = 1000,
    ) -> None:
        self.controller = Controller(Setup(setup), programs=programs)
        self.backend = SimulatedBackend(self.controller.cart.setup, rig, faults, seed)
        self.plant = self.backend.plant
        self.attended = attended
        self.crew = Crew()
        self.step_ms = step_ms
        self.linked = False
        self.events: list[CartEvent] = []
        self.on_inputs: Callable[[Inputs], None] | None = None  # May alter them, or record them.
        self._commands: list[Command] = []

    @property
    def on(self) -> set[str]:
        """The valves and pumps that are on."""
        return self.backend.outputs.on.intersection(PARTS)

    @property
    def checks(self) -> list[CheckEvent]:
        return [event for event in self.events if event["type"] == "check"]

    def status(self) -> Status:
        return self.controller.status()

    def send(self, command: Command) -> None:
        """The controller gets `command` on the next tick."""
        self._commands.append(command)

    def tick(self) -> list[CartEvent]:
        self.backend.advance(self.step_ms)
        if self.attended:
            self._attend()
        inputs = self.backend.read()
        inputs.commands += self._commands
        self._commands = []
        inputs.linked = self.linked
        if self.on_inputs:
            self.on_inputs(inputs)
        outputs, events = self.controller.tick(inputs)
        self.backend.write(outputs)
        self.events += [event for event in events if event["type"] != "trend"]
        return events

    def press(self, button: str, seconds: float = 0.1) -> None:
        """Hold a button for at least two ticks, and let it go."""
        self._hold_buttons(set(), 2)
        self._hold_buttons({button}, max(2, 1 + int(1000 * seconds / self.step_ms)))
        self._hold_buttons(set(), 2)

    def start(self, program: str = "emissions-test", **plan: object) -> None:
        """`plan` takes the names of `device.settings.Plan`."""
        self.send({"do": "start", "program": program, "plan": plan})
        for event in self.tick():
            if event["type"] == "refused":
                raise ValueError(event["reason"])

    def run_until(self, condition: Callable[[], object], within_s: float = _MAX_WAIT_S) -> None:
        deadline_ms = self.backend.now_ms + 1000 * within_s
        while not condition():
            if self.backend.now_ms >= deadline_ms:
                raise TimeoutError(f"still waiting after {within_s:g} s: {self.status()}")
            self.tick()

    def finish(self) -> str:
        """Run to the program's end. The result is "complete", "stopped" or "aborted"."""
        self.run_until(lambda: not self.controller.engine)
        ends = [event for event in self.events if event["type"] == "end"]
        return ends[-1]["outcome"]

    def run(self, program: str = "emissions-test", **plan: object) -> str:
        self.start(program, **plan)
        return self.finish()

    def _hold_buttons(self, buttons: set[str], ticks: int) -> None:
        self.backend.buttons = buttons
        for _ in range(ticks):
            self.tick()

    def _attend(self) -> None:
        prompt = self.controller.prompt
        if self.controller.gate.fault:
            self.send({"do": "clear"})
            return
        route, is_by_hand = self.controller.cart.plumbing.route, self.plant.setup.by_hand
        if not prompt or (
            is_by_hand and not self.crew.has_turned_valves(prompt, route, self.plant)
        ):
            return
        if (yes := self.crew.answer(prompt, self.plant)) is not None:
            reply: ReplyCommand = {"do": "reply", "yes": yes}
            if prompt.readings:
                reply["readings"] = self.backend.sensors.by_eye(prompt.readings)
            self.send(reply)
