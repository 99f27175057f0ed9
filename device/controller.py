"""The whole controller: `tick(inputs) -> outputs, events`. It does no I/O and reads no clock."""

from device import commands, panel
from device.cart import Cart, failure
from device.engine import Engine
from device.gate import Gate, Refusal
from device.program import Program
from device.programs import PROGRAMS
from device.progress import Progress
from device.requests import Prompt
from device.routes import SHUT
from device.settings import Plan, Setup
from device.signals import HEARTBEAT, Inputs, Message, Outputs
from device.trend import Trend


class Controller:
    """`plan` is what the START button runs with. `programs` adds to the built-in ones."""

    def __init__(
        self, setup: Setup, plan: Plan | None = None, programs: dict[str, Program] | None = None
    ) -> None:
        self.cart = Cart(setup)
        self.gate = Gate(setup)
        self.trend = Trend(self.cart)
        self.engine: Engine | None = None
        self.programs = dict(PROGRAMS)
        self.programs.update(programs or {})
        self.program = ""  # The one running, or the last that ran.
        self.offer: Message | None = None  # The command that would resume an interrupted test.
        self._panel_plan = plan or Plan()
        self._choice = 0
        self._buttons = panel.Buttons()
        self.route = SHUT
        self.fault_recorded = False
        self._beat = False

    def tick(self, inputs: Inputs) -> tuple[Outputs, list[Message]]:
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
            if self.engine:
                gate.lease(cart.route, cart.now_ms)
            self.route = gate.allowed(cart.now_ms, cart.readings, cart.limits["spike.ratio"].most)
            self._record_fault()
        except Exception as error:  # A fault in our own code must end as safely as any other.
            self._crashed(error)
        self._record()
        events, cart.events = cart.events, []
        return self._outputs(), events

    def _obey(self, inputs: Inputs) -> None:
        presses = self._buttons.presses(inputs.buttons, inputs.now_ms)
        orders = [order if isinstance(order, dict) else {"do": order} for order in inputs.commands]
        orders += [self._meaning(press) for press in presses]
        # While ABORT is down or asked for, nothing else may switch anything on.
        aborting = "abort" in inputs.buttons or any(order.get("do") == "abort" for order in orders)
        if aborting and self.engine and self.engine.step:
            orders.append({"do": "abort"})
        if aborting:
            self.gate.lease(SHUT, inputs.now_ms)
            aborts = [order for order in orders if order.get("do") == "abort"]
            orders = [order for order in orders if order.get("do") in commands.PASSIVE] + aborts[:1]
        for order in orders:
            if order:
                commands.obey(self, order)

    def _meaning(self, press: str) -> Message:
        """The command that a button stands for in the present state."""
        state = self.state
        if press == "abort":
            return {"do": "abort"}
        if press == "hold-next":
            action = {"fault": "clear", "running": "pause", "paused": "continue"}.get(state)
            return {"do": action} if action else {}
        if state in ("prompt", "failed"):
            return {"do": "reply", "yes": press == "start"}
        if state == "interrupted":
            return (self.offer or {}) if press == "start" else {"do": "offer"}
        if state != "idle":
            return {}
        choices = self.cart.setup.panel_programs
        if press == "next":
            self._choice = (self._choice + 1) % len(choices)
            return {}
        return {"do": "start", "program": choices[self._choice], "plan": self._panel_plan.given}

    def _crashed(self, error: Exception) -> None:
        self.gate.latch(Refusal("gate", "software error: " + repr(error)))
        self.route = SHUT
        self.cart.send(SHUT)
        self.cart.triggers = set()
        engine, self.engine = self.engine, None  # Its generators cannot be trusted to go on.
        self._record_fault()
        if engine:
            engine.abandon(failure("gate", "software error: " + repr(error)))
            self._end("stopped")

    def _record(self) -> None:
        cart = self.cart
        if cart.setup.trigger_out:
            for analyzer, signal, time_us in cart.edges:
                if signal == "start":
                    cart.record("trigger", analyzer=analyzer, problem="unexpected", edge_us=time_us)
        if self.engine and self.engine.request:
            self.trend.sample(self.route.name)
        elif self.engine:
            self._end(self.engine.outcome)

    def _end(self, outcome: str) -> None:
        self.engine = None
        self.trend.flush()
        self.cart.record("end", outcome=outcome)
        self.cart.begin(Plan(), Progress(), False)  # A test's own limits end with it.

    def _record_fault(self) -> None:
        fault = self.gate.fault
        if fault and not self.fault_recorded:
            self.cart.record("fault", check=fault.check, cause=fault.cause)
            if self.engine:
                self.engine.interrupt(failure(fault.check, fault.cause, fault.value))
        self.fault_recorded = bool(fault)

    def _outputs(self) -> Outputs:
        on = self.route.on | self.cart.triggers
        on |= panel.lights(self.state, self._code(), self.cart.now_ms)
        self._beat = not self._beat
        if self._beat:
            on.add(HEARTBEAT)
        return Outputs(on, self.route.cylinder_lpm)

    @property
    def prompt(self) -> Prompt | None:
        request = self.engine.request if self.engine else None
        return request if isinstance(request, Prompt) else None

    @property
    def state(self) -> str:
        if self.gate.fault:
            return "fault"
        if not self.engine:
            return "manual" if self.route.on else "interrupted" if self.offer else "idle"
        if self.prompt:
            return "failed" if self.engine.failure else "prompt"
        return "paused" if self.cart.paused else "running"

    def _step_number(self) -> int:
        """From 1. The closing purge comes after the last step."""
        steps = self.engine.steps if self.engine else []
        for index, step in enumerate(steps):
            if step.name == self.cart.step:
                return index + 1
        return len(steps) + 1

    def _code(self) -> int:
        if self.gate.fault:
            return panel.check_code(self.gate.fault.check)
        if not self.engine:
            return self._choice + 1
        if not self.prompt:
            return self._step_number()
        if self.engine.failure:
            return panel.check_code(self.engine.failure["id"])
        topic = self.prompt.topic
        return panel.PROMPT_CODES.index(topic) + 1 if topic in panel.PROMPT_CODES else 1

    def status(self) -> Message:
        """The present moment, for a display. Nothing in it is part of the record."""
        cart, engine, fault = self.cart, self.engine, self.gate.fault
        status: Message = {
            "t_ms": cart.now_ms,
            "state": self.state,
            "program": self.program,
            "readings": cart.readings,
            "on": sorted(self.route.on),
            "route": self.route.name,
            "cylinder_lpm": self.route.cylinder_lpm,
            "fault": fault and {"check": fault.check, "cause": fault.cause},
        }
        if engine and engine.request:
            status["step"] = cart.step
            status["title"] = engine.step.title if engine.step else ""
            status["run"] = cart.run
            status["step_number"] = self._step_number()
            status["steps"] = len(engine.steps) + 1
            status["activity"] = engine.request.activity
            status.update(engine.request.status(cart))
        return status
