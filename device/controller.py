"""The whole controller: `tick(inputs) -> outputs, events`. It does no I/O and reads no clock."""

from device import commands, panel
from device.cart import failure
from device.contents import Contents
from device.controller_state import ControllerState
from device.gate import Refusal
from device.program import Program
from device.progress import Progress
from device.requests import Ask
from device.routes import SHUT
from device.schema import CartEvent, Command, Outcome
from device.settings import Plan, Setup
from device.signals import HEARTBEAT, Inputs, Outputs
from device.trend import Trend

# What holding NEXT does, by state.
_HOLD_NEXT: dict[str, Command] = {
    "fault": {"do": "clear"},
    "running": {"do": "pause"},
    "paused": {"do": "continue"},
}


class Controller(ControllerState):
    """`plan` is what the START button runs with. `programs` adds to the built-in ones."""

    def __init__(
        self, setup: Setup, plan: Plan | None = None, programs: dict[str, Program] | None = None
    ) -> None:
        super().__init__(setup, programs or {})
        self.trend = Trend(self.cart)
        self._contents = Contents(self.cart)
        self._panel_plan = plan or Plan()
        self._choice = 0
        self._buttons = panel.Buttons()
        self._heartbeat = False

    def tick(self, inputs: Inputs) -> tuple[Outputs, list[CartEvent]]:
        cart, gate = self.cart, self.gate
        cart.sense(inputs)
        if self.engine and gate.has_lapsed(cart.now_ms):
            gate.latch(Refusal("gate", "the control loop stalled"))
        try:
            self._obey(inputs)
            if inputs.trouble:  # After the commands, so that `clear` cannot get past it.
                gate.latch(Refusal("gate", inputs.trouble))
            if self.engine and not gate.fault:
                self.engine.advance()
            if self.engine and not cart.setup.by_hand:  # By hand, nothing is ever switched on.
                gate.lease(cart.plumbing.route, cart.now_ms)
            self.route = gate.allowed(cart.now_ms, cart.sensed.readings, cart.max_spike_percent)
            self._record_fault()
        except Exception as error:  # A fault in our own code must end as safely as any other.
            self._crashed(error)
        self._finish_tick()
        return self._outputs(), cart.take_events()

    def _obey(self, inputs: Inputs) -> None:
        given: list[Command] = [
            command if isinstance(command, dict) else {"do": command} for command in inputs.commands
        ]
        for press in self._buttons.presses(inputs.buttons, inputs.now_ms):
            command = self._command_for(press)
            if command:
                given.append(command)
        abort_asked = any(command.get("do") == "abort" for command in given)
        if abort_asked or "abort" in inputs.buttons:  # Nothing else may then switch anything on.
            self.gate.lease(SHUT, inputs.now_ms)
            given = [command for command in given if command.get("do") in commands.PASSIVE]
            if abort_asked or (self.engine and self.engine.step):
                given.append({"do": "abort"})
        for command in given:
            if command:
                commands.obey(self, command)

    def _command_for(self, press: str) -> Command | None:
        """What a button stands for in the present state."""
        state = self.state
        if press == "abort":
            return {"do": "abort"}
        if press == "hold-next":
            return _HOLD_NEXT.get(state)
        if state in ("prompt", "failed"):
            return {"do": "reply", "yes": press == "start"}
        if state == "interrupted":
            return self.offer if press == "start" else {"do": "offer"}
        if state != "idle":
            return None
        choices = self.cart.setup.panel_programs
        if press == "next":
            self._choice = (self._choice + 1) % len(choices)
            return None
        return {"do": "start", "program": choices[self._choice], "plan": self._panel_plan.given}

    def _crashed(self, error: Exception) -> None:
        cause = "software error: " + repr(error)
        self.gate.latch(Refusal("gate", cause))
        self.route = SHUT
        self.cart.send(SHUT)
        self.cart.plumbing.triggers = set()
        engine, self.engine = self.engine, None  # Its generators cannot be trusted to go on.
        self._record_fault()
        if engine:
            engine.abandon(failure("gate", cause))
            self._end("stopped")

    def _finish_tick(self) -> None:
        cart = self.cart
        if cart.setup.trigger_out:
            for analyzer, signal, time_us in cart.sensed.edges:
                if signal == "start":
                    cart.record_stray_edge(analyzer, "unexpected", time_us)
        if self.engine and self.engine.request:
            self.trend.sample(self.shown_route.name)
            if not cart.setup.trigger_out:
                self._contents.sample()
                if isinstance(self.engine.request, Ask):  # The files wait for the trend.
                    self.trend.flush()
        elif self.engine:
            self._end(self.engine.outcome)

    def _end(self, outcome: Outcome) -> None:
        self.engine = None
        self._contents = Contents(self.cart)
        self.trend.flush()
        self.cart.record({"type": "end", "outcome": outcome})
        self.cart.begin(Plan(), Progress(), False)  # A test's own limits end with it.

    def _record_fault(self) -> None:
        fault = self.gate.fault
        if fault and not self.fault_recorded:
            self.cart.record({"type": "fault", "check": fault.check, "cause": fault.cause})
            if self.engine:
                self.engine.interrupt(failure(fault.check, fault.cause, fault.value))
        self.fault_recorded = bool(fault)

    def _outputs(self) -> Outputs:
        on = self.route.on | self.cart.plumbing.triggers
        on |= panel.lights(self.state, self._blink_code(), self.cart.now_ms)
        self._heartbeat = not self._heartbeat
        if self._heartbeat:
            on.add(HEARTBEAT)
        return Outputs(on, self.route.cylinder_lpm)

    def _blink_code(self) -> int:
        if self.gate.fault:
            return panel.check_code(self.gate.fault.check)
        if not self.engine:
            return self._choice + 1
        if not self.prompt:
            return self.step_number
        if self.engine.failure:
            return panel.check_code(self.engine.failure["id"])
        topic = self.prompt.topic
        return panel.PROMPT_CODES.index(topic) + 1 if topic in panel.PROMPT_CODES else 1
