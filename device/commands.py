"""What the host, the service and the buttons may ask of the controller.

A command that cannot be obeyed changes nothing, and is recorded as refused with the reason.
"""

from device.by_hand import READINGS
from device.controller_state import ControllerState
from device.engine import Engine, Voided
from device.gate import refusal
from device.progress import Progress
from device.routes import SHUT, Route
from device.rules import EDITION, RULE_SETS
from device.schema import (
    AnalyzerCommand,
    AnswerCommand,
    BareCommand,
    Command,
    ManualCommand,
    NoteCommand,
    OfferCommand,
    PauseCommand,
    ReplyCommand,
    SpectrumCommand,
    StartCommand,
    VoidCommand,
)
from device.settings import Plan, is_number
from device.steps.resuming import resumed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

PASSIVE = ("note", "spectrum", "analyzer")  # These move no gas, so ABORT need not discard them.
_LONGEST_PERIOD_S = 3600
_SURPRISING = {"cell_mmhg": 0.02, "cell_flow_lpm": 0.4, "spike_flow_lpm": 0.4}  # Shares.


def obey(controller: ControllerState, command: Command) -> None:
    name = command.get("do")
    try:
        _require(isinstance(name, str) and name in _HANDLERS, "there is no such command")
        _HANDLERS[command["do"]](controller, command)
    except _Refused as refused:
        controller.cart.record({"type": "refused", "command": str(name), "reason": refused.args[0]})


class _Refused(Exception):
    pass


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise _Refused(reason)


def _text(command: Command, key: str) -> str:
    text = command.get(key)
    if not isinstance(text, str) or not text.strip():
        raise _Refused(f"it needs a {key}")
    return text


def _require_free(controller: ControllerState) -> None:
    _require(not controller.gate.fault, "a fault is latched: clear it first")
    _require(not controller.engine, "a program is running: abort it first")


def _running(controller: ControllerState) -> Engine:
    if not controller.engine or not controller.engine.request:
        raise _Refused("no program is running")
    return controller.engine


def _start(controller: ControllerState, command: StartCommand) -> None:
    cart = controller.cart
    _require_free(controller)
    name = _text(command, "program")
    _require(name in controller.programs, f"there is no program called {name}")
    program = controller.programs[name]
    for part in program.needs:
        _require(cart.has(part), f"{name} needs {part}, which this cart lacks")
    _require(
        cart.setup.has_set_point or not program.needs_set_point,
        f"{name} needs a flow set point: nobody is there to turn a needle valve",
    )
    _require(not (cart.setup.by_hand and program.unattended), f"{name} needs a cart")
    try:
        plan = Plan(command.get("plan"))
        _require(plan.rules in RULE_SETS, f"there is no rule set called {plan.rules}")
        for limit in RULE_SETS[plan.rules].site_limits(plan.limits).values():
            bounds = [bound for bound in (limit.low, limit.high) if bound is not None]
            _require(all(map(is_number, bounds)), f"the bounds of {limit.id} must be numbers")
        progress = Progress(command.get("progress"))
        steps = program.outline(plan)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        raise _Refused(f"the plan cannot be used: {error}")  # noqa: B904  MicroPython warns of `from`.
    resuming = bool(command.get("progress"))
    cart.begin(plan, progress, bool(command.get("hosted")), program.unattended)
    cart.host.finds_period = bool(command.get("finds_period"))
    cart.record(
        {
            "type": "start",
            "program": name,
            "job": command.get("job", ""),
            "plan": plan.given,
            "setup": cart.setup.given,
            "hosted": cart.host.present,
            "resumed": resuming,
            "edition": EDITION,
            "steps": [
                {"step": step.name, "title": step.title, "checks": list(step.checks)}
                for step in steps
            ],
        }
    )
    controller.program = name
    controller.offer = None
    controller.engine = Engine(cart, program, resumed(cart, steps) if resuming else steps)


def _offer(controller: ControllerState, command: OfferCommand) -> None:
    """Let START resume an interrupted test; without `start`, withdraw the offer."""
    start = command.get("start")
    is_start = isinstance(start, dict) and start.get("do") == "start"
    _require(start is None or is_start, "start must be a start command")
    controller.offer = start


def _abort(controller: ControllerState, command: BareCommand) -> None:
    controller.cart.record({"type": "abort"})
    if controller.engine and controller.engine.request:
        controller.engine.abort()


def _reply(controller: ControllerState, command: ReplyCommand) -> None:
    prompt = controller.prompt
    _require(not controller.gate.fault, "a fault is latched: clear it first")
    if not prompt or command.get("prompt", prompt.id) != prompt.id:
        raise _Refused("that prompt is not waiting")
    _require(isinstance(command.get("yes"), bool), "yes must be true or false")
    if command["yes"]:
        typed = _readings_for(prompt.readings, command.get("readings", {}))
        if typed != prompt.queried:
            prompt.queried = typed
            _query_surprises(prompt.readings, typed)
        prompt.typed = typed
    prompt.reply = command["yes"]


def _query_surprises(expected: dict[str, float | None], typed: dict[str, float]) -> None:
    for sensor, share in _SURPRISING.items():
        if (usual := expected.get(sensor)) and abs(typed[sensor] / usual - 1) > share:
            unit = READINGS[sensor][1]
            text = f"{typed[sensor]:g} {unit} is far from the {usual:g} that was expected"
            raise _Refused(text + ". If it is right, give the same readings again")


def _readings_for(expected: dict[str, float | None], given: dict[str, float]) -> dict[str, float]:
    """One that is not given is as expected."""
    _require(_are_values(given), "readings are numbers")
    typed = {}
    for sensor in expected:
        name, unit, low, high = READINGS[sensor]
        value = given.get(sensor, expected[sensor])
        if value is None:
            raise _Refused(f"it needs a reading: {name.lower()}, in {unit}")
        _require(low <= value <= high, f"{name.lower()} cannot be {value:g} {unit}")
        typed[sensor] = value
    return typed


def _clear(controller: ControllerState, command: BareCommand) -> None:
    _require(controller.gate.fault, "no fault is latched")
    _require(controller.fault_recorded, "the fault has only now happened")
    controller.gate.clear()
    controller.fault_recorded = False
    controller.cart.record({"type": "cleared"})


def _pause(controller: ControllerState, command: PauseCommand) -> None:
    cart = controller.cart
    _require(_running(controller) and cart.attempt.run, "only a run can be paused")
    _require(not cart.operator.paused, "it is paused already")
    cart.operator.paused = True
    cart.operator.unpurged_pause_ms = cart.operator.unpurged_pause_ms or cart.now_ms
    cart.record(
        {"type": "pause", "run": cart.attempt.run, "reason": str(command.get("reason", ""))}
    )


def _continue(controller: ControllerState, command: BareCommand) -> None:
    _require(controller.cart.operator.paused, "nothing is paused")
    controller.cart.operator.paused = False
    controller.cart.record({"type": "continue"})


def _void(controller: ControllerState, command: VoidCommand) -> None:
    cart, engine = controller.cart, _running(controller)
    reason = _text(command, "reason")
    run = str(command.get("run") or cart.attempt.run)
    _require(run in cart.progress.run_steps, "there is no such run to void")
    _require(not engine.closing, "the test is over")
    cart.record({"type": "void", "run": run, "reason": reason})
    if run == cart.attempt.run:
        engine.interrupt(Voided())


def _stop(controller: ControllerState, command: BareCommand) -> None:
    _require(controller.cart.unattended, "only cem and standby are stopped: abort this one")
    controller.cart.operator.stopping = True
    controller.cart.operator.paused = False
    controller.cart.record({"type": "stop"})


def _note(controller: ControllerState, command: NoteCommand) -> None:
    controller.cart.record({"type": "note", "text": _text(command, "text")})


def _manual(controller: ControllerState, command: ManualCommand) -> None:
    """Hold parts on for one lease. The sender repeats it for as long as it wants them."""
    cart = controller.cart
    _require_free(controller)
    _require(not cart.setup.by_hand, "there is no cart: turn the valves by hand")
    on, flow_lpm = command.get("on", []), command.get("cylinder_lpm", 0.0)
    _require(
        isinstance(on, list) and all(isinstance(part, str) for part in on), "on must list parts"
    )
    _require(is_number(flow_lpm), "cylinder_lpm must be a number")
    route = Route("manual", tuple(on), ("", ""), flow_lpm, bool(command.get("flood")))
    broken = refusal(route, cart.sensed.readings, cart.setup, cart.max_spike_percent)
    _require(not broken, broken.cause if broken else "")
    if route.on != controller.route.on:
        cart.record({"type": "manual", "on": sorted(route.on)})
    cart.plumbing.lines_used.update(route.on.intersection(("pump", "pump_2")))
    controller.gate.lease(route if on else SHUT, cart.now_ms)


def _are_values(given: object) -> bool:
    return isinstance(given, dict) and all(map(is_number, given.values()))


def _are_checks(given: object) -> bool:
    return isinstance(given, list) and all(
        isinstance(one, (list, tuple))
        and len(one) == 2
        and isinstance(one[0], str)
        and _are_values(one[1])
        for one in given
    )


def _answer(controller: ControllerState, command: AnswerCommand) -> None:
    values, also = command.get("values", {}), command.get("also", [])
    _require(isinstance(command.get("ask"), int), "it needs the number of the question")
    _require(_are_values(values), "values are numbers")
    _require(_are_checks(also), "also lists checks, each with its values")
    missing = str(command.get("missing", ""))
    controller.cart.host.answer = {
        "do": "answer",
        "ask": command["ask"],
        "values": values,
        "missing": missing,
        "also": also,
    }


def _spectrum(controller: ControllerState, command: SpectrumCommand) -> None:
    """The host's report on one scan: a missing file, its baseline, and any alerts."""
    cart = controller.cart
    baseline = command.get("baseline", 0.0)
    _require(
        is_number(command.get("scan")) and is_number(baseline), "scan and baseline must be numbers"
    )
    alerts = command.get("alerts", [])
    _require(_are_checks(alerts), "alerts lists checks, each with its values")
    for check, values in alerts:
        if check in cart.limits and cart.attempt.step:
            cart.alert(check, values)
    cart.host.present = True
    cart.host.files_missing = cart.host.files_missing + 1 if command.get("missing") else 0
    if command["scan"] > cart.validity.background_scan and "baseline" in command:
        cart.host.baseline_absorbance = baseline


def _analyzer(controller: ControllerState, command: AnalyzerCommand) -> None:
    """What the host has learnt from a free-running analyzer's files."""
    cart, period_s = controller.cart, command.get("period_s", 0.0)
    readings = command.get("readings", {})
    _require(is_number(period_s) and 0 <= period_s <= _LONGEST_PERIOD_S, "period_s is not a period")
    _require(_are_values(readings), "readings are numbers")
    _require(is_number(command.get("files", 0)), "files is a number")
    cart.host.period_s = period_s
    cart.host.files_saved += command.get("files", 0)
    for sensor in ("cell_c", "cell_mmhg"):
        if sensor in readings:
            cart.hand.in_files.add(sensor)
            # A file is too late to say what a sealed cell holds now.
            if sensor == "cell_c" or (cart.cell.feed and cart.cell.is_purged):
                cart.hand.readings[sensor] = readings[sensor]


_HANDLERS: "dict[str, Callable[[ControllerState, Any], None]]" = {
    "start": _start,
    "offer": _offer,
    "abort": _abort,
    "reply": _reply,
    "clear": _clear,
    "pause": _pause,
    "continue": _continue,
    "void": _void,
    "stop": _stop,
    "note": _note,
    "manual": _manual,
    "answer": _answer,
    "spectrum": _spectrum,
    "analyzer": _analyzer,
}
