"""What a page may ask for. Nothing else reaches the cart."""

from collections.abc import Callable
from typing import Annotated, Literal, TypedDict, TypeVar

from pydantic import BaseModel, ConfigDict, Field, RootModel, ValidationError, field_validator

from device.by_hand import READINGS
from device.schema import Command, ReplyCommand
from hal.sim.faults import KINDS, Fault
from host.console.form import read_form
from host.console.library_maker import LibraryMaker
from host.console.past_day import PastDay
from host.console.practice import SPEEDS
from host.console.runner import JobRunner
from host.console.views import Views
from host.errors import InputError
from host.inputs.readings import parse_reading
from host.inputs.units import parse_quantity
from host.job.testfile import TestFile
from host.simulation.live import LiveCart

Model = TypeVar("Model", bound=BaseModel)
Text = Annotated[str, Field(max_length=2000)]


class OrderResult(TypedDict, total=False):
    html: str  # Of a dry run, a library or a past day.
    hold: str  # The name under which valves are held,
    is_held: bool  # and whether they still are.


class _Order(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


class _Plain(_Order):
    do: Literal["clear", "pause", "continue", "stop"]

    def command(self) -> Command:
        return {"do": "pause"} if self.do == "pause" else {"do": self.do}


class _Reply(_Order):
    prompt: int  # So that a late tap cannot answer the next question.
    yes: bool
    cell_flow_lpm: Text = ""  # What is read by hand.
    spike_flow_lpm: Text = ""
    cell_mmhg: Text = ""
    cell_c: Text = ""
    line_c: Text = ""

    def command(self) -> Command:
        reply: ReplyCommand = {"do": "reply", "prompt": self.prompt, "yes": self.yes}
        texts = self.model_dump(include=set(READINGS), exclude_unset=True)
        if self.yes and texts:
            reply["readings"] = {name: parse_reading(name, text) for name, text in texts.items()}
        return reply


class _Note(_Order):
    text: Text = Field(min_length=1)

    def command(self) -> Command:
        return {"do": "note", "text": self.text}


class _Void(_Order):
    run: Text = Field(min_length=1)
    reason: Text = Field(min_length=1)

    def command(self) -> Command:
        return {"do": "void", "run": self.run, "reason": self.reason}


class _Switch(_Order):
    open: Text = ""
    shut: Text = ""
    cylinder_lpm: Text
    flood: bool = False


class _Hold(_Order):
    hold: Text


class _Job(_Order):
    job: Text


class _Practice(_Order):
    speed: float | None = Field(default=None, ge=min(SPEEDS), le=max(SPEEDS))
    inject: str | None = None
    repair: str | None = None

    @field_validator("inject", "repair")
    @classmethod
    def _is_a_fault(cls, name: str) -> str:
        if name not in KINDS:
            raise ValueError("there is no such fault")
        return name

    def apply(self, cart: LiveCart) -> None:
        cart.speed = self.speed or cart.speed
        if name := self.inject or self.repair:
            others = [fault for fault in cart.faults if fault.name != name]
            cart.faults = [*others, Fault(name, onset_s=cart.now_s)] if self.inject else others


class Orders:
    """Each takes a request's JSON body, and gives the answer's or raises InputError."""

    def __init__(
        self, runner: JobRunner, views: Views, practice: LiveCart | None, maker: LibraryMaker
    ) -> None:
        past_day = PastDay(runner, maker)
        self._runner = runner
        self.by_name: dict[str, Callable[[bytes], OrderResult | None]] = {
            "start": lambda body: runner.start(self._test(body)),
            "dry-run": lambda body: {"html": views.dry_run(self._test(body)).decode()},
            "take-up": lambda body: runner.continue_job(_parse(_Job, body).job),
            "resume": lambda body: runner.resume(),
            "command": lambda body: runner.link.send(_parse(_Plain, body).command()),
            "reply": lambda body: self._during_test(_parse(_Reply, body).command()),
            "note": lambda body: self._during_test(_parse(_Note, body).command()),
            "void": lambda body: self._during_test(_parse(_Void, body).command()),
            "library": lambda body: self._between_tests(maker.make, body),
            "day-draft": lambda body: self._between_tests(past_day.draft, body),
            "day-show": lambda body: self._between_tests(past_day.show, body),
            "day-assemble": lambda body: self._between_tests(past_day.assemble, body),
            "switch": self._switch,
            "renew": lambda body: {"is_held": runner.manual.renew(_parse(_Hold, body).hold)},
            "release": lambda body: runner.manual.release(),
        }
        if practice:
            self.by_name["practice"] = lambda body: _parse(_Practice, body).apply(practice)

    def _test(self, body: bytes) -> TestFile:
        fields = _parse(RootModel[dict[str, Text]], body).root
        return read_form(fields, self._runner.need_template())

    def _between_tests(self, make: Callable[[dict[str, str]], bytes], body: bytes) -> OrderResult:
        if self._runner.is_busy:  # It would take the processor from its analysis.
            raise InputError("Not made", "a test is in hand", "Let it end first")
        return {"html": make(_parse(RootModel[dict[str, Text]], body).root).decode()}

    def _during_test(self, command: Command) -> None:
        if "step" not in self._runner.link.fresh_status():
            raise InputError("Not recorded", "no test is running", "Start one first")
        self._runner.link.send(command)

    def _switch(self, body: bytes) -> OrderResult:
        order, manual = _parse(_Switch, body), self._runner.manual
        flow_lpm = parse_quantity(order.cylinder_lpm, "lpm", "Cylinder flow")
        part = order.open or order.shut
        return {"hold": manual.switch(part, bool(order.open), flow_lpm, order.flood)}


def _parse(model: type[Model], body: bytes) -> Model:
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        source = ".".join(map(str, first["loc"])) or "The request"
        raise InputError(source, first["msg"], "Correct it and send it again") from None
