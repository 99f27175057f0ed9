"""What the host, the service and the buttons may ask of the controller.

A command that cannot be obeyed changes nothing, and is recorded as refused with the reason.
"""

from device.engine import Engine, Voided
from device.gate import refusal
from device.limits import RULE_SETS, limits_for
from device.progress import Progress
from device.routes import SHUT, Route
from device.settings import Plan, is_number
from device.signals import Message
from device.steps.resuming import resumed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from device.controller import Controller

PASSIVE = ("note", "spectrum")  # These move no gas, so ABORT need not discard them.


def obey(controller: "Controller", command: Message) -> None:
    name = command.get("do")
    try:
        _need(isinstance(name, str) and name in _HANDLERS, "there is no such command")
        _HANDLERS[command["do"]](controller, command)
    except _Refused as refused:
        controller.cart.record("refused", command=str(name), reason=refused.args[0])


class _Refused(Exception):
    pass


def _need(condition: object, reason: str) -> None:
    if not condition:
        raise _Refused(reason)


def _text(command: Message, key: str) -> str:
    text = command.get(key)
    if not isinstance(text, str) or not text.strip():
        raise _Refused(f"it needs a {key}")
    return text


def _need_free(controller: "Controller") -> None:
    _need(not controller.gate.fault, "a fault is latched: clear it first")
    _need(not controller.engine, "a program is running: abort it first")


def _running(controller: "Controller") -> Engine:
    if not controller.engine or not controller.engine.request:
        raise _Refused("no program is running")
    return controller.engine


def _start(controller: "Controller", command: Message) -> None:
    cart = controller.cart
    _need_free(controller)
    name = _text(command, "program")
    _need(name in controller.programs, f"there is no program called {name}")
    program = controller.programs[name]
    for part in program.needs:
        _need(cart.has(part), f"{name} needs {part}, which this cart lacks")
    _need(
        cart.setup.has_set_point or not program.needs_set_point,
        f"{name} needs a flow set point: nobody is there to turn a needle valve",
    )
    try:
        plan = Plan(command.get("plan"))
        _need(plan.rules in RULE_SETS, f"there is no rule set called {plan.rules}")
        for limit in limits_for(plan.rules, plan.limits).values():
            bounds = [bound for bound in (limit.low, limit.high) if bound is not None]
            _need(all(map(is_number, bounds)), f"the bounds of {limit.id} must be numbers")
        progress = Progress(command.get("progress"))
        steps = program.outline(plan)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        raise _Refused(f"the plan cannot be used: {error}")  # noqa: B904  MicroPython warns of `from`.
    resuming = bool(command.get("progress"))
    cart.begin(plan, progress, bool(command.get("hosted")), program.unattended)
    cart.record(
        "start",
        program=name,
        job=command.get("job", ""),
        plan=plan.given,
        setup=cart.setup.given,
        hosted=cart.hosted,
        resumed=resuming,
        steps=[{"step": step.name, "title": step.title, "checks": step.checks} for step in steps],
    )
    controller.program = name
    controller.offer = None
    controller.engine = Engine(cart, program, resumed(cart, steps) if resuming else steps)


def _offer(controller: "Controller", command: Message) -> None:
    """Let START resume an interrupted test; without `start`, withdraw the offer."""
    start = command.get("start")
    is_start = isinstance(start, dict) and start.get("do") == "start"
    _need(start is None or is_start, "start must be a start command")
    controller.offer = start


def _abort(controller: "Controller", command: Message) -> None:
    controller.cart.record("abort")
    if controller.engine and controller.engine.request:
        controller.engine.abort()


def _reply(controller: "Controller", command: Message) -> None:
    prompt = controller.prompt
    _need(not controller.gate.fault, "a fault is latched: clear it first")
    if not prompt or command.get("prompt", prompt.id) != prompt.id:
        raise _Refused("that prompt is not waiting")
    _need(isinstance(command.get("yes"), bool), "yes must be true or false")
    prompt.reply = command["yes"]


def _clear(controller: "Controller", command: Message) -> None:
    _need(controller.gate.fault, "no fault is latched")
    _need(controller.fault_recorded, "the fault has only now happened")
    controller.gate.clear()
    controller.fault_recorded = False
    controller.cart.record("cleared")


def _pause(controller: "Controller", command: Message) -> None:
    cart = controller.cart
    _need(_running(controller) and cart.run, "only a run can be paused")
    _need(not cart.paused, "it is paused already")
    cart.paused = True
    cart.upset_ms = cart.upset_ms or cart.now_ms
    cart.record("pause", run=cart.run, reason=str(command.get("reason", "")))


def _continue(controller: "Controller", command: Message) -> None:
    _need(controller.cart.paused, "nothing is paused")
    controller.cart.paused = False
    controller.cart.record("continue")


def _void(controller: "Controller", command: Message) -> None:
    cart, engine = controller.cart, _running(controller)
    reason = _text(command, "reason")
    run = str(command.get("run") or cart.run)
    _need(run in cart.progress.run_steps, "there is no such run to void")
    _need(not engine.closing, "the test is over")
    cart.record("void", run=run, reason=reason)
    if run == cart.run:
        engine.interrupt(Voided())


def _stop(controller: "Controller", command: Message) -> None:
    _need(controller.cart.unattended, "only cem and standby are stopped: abort this one")
    controller.cart.stopping = True
    controller.cart.paused = False
    controller.cart.record("stop")


def _note(controller: "Controller", command: Message) -> None:
    controller.cart.record("note", text=_text(command, "text"))


def _manual(controller: "Controller", command: Message) -> None:
    """Hold parts on for one lease. The sender repeats it for as long as it wants them."""
    cart = controller.cart
    _need_free(controller)
    on, flow_lpm = command.get("on", []), command.get("cylinder_lpm", 0.0)
    _need(isinstance(on, list) and all(isinstance(part, str) for part in on), "on must list parts")
    _need(is_number(flow_lpm), "cylinder_lpm must be a number")
    route = Route("manual", tuple(on), ("", ""), flow_lpm, bool(command.get("flood")))
    broken = refusal(route, cart.readings, cart.setup, cart.limits["spike.ratio"].most)
    _need(not broken, broken.cause if broken else "")
    if route.on != controller.route.on:
        cart.record("manual", on=sorted(route.on))
    cart.lines_used.update(route.on.intersection(("pump", "pump_2")))
    controller.gate.lease(route if on else SHUT, cart.now_ms)


def _answer(controller: "Controller", command: Message) -> None:
    values = command.get("values", {})
    _need(isinstance(command.get("ask"), int), "it needs the number of the question")
    _need(isinstance(values, dict) and all(map(is_number, values.values())), "values are numbers")
    answer = {"values": values, "missing": str(command.get("missing", ""))}
    controller.cart.answers = {command["ask"]: answer}


def _spectrum(controller: "Controller", command: Message) -> None:
    """The host's word on one scan: that its file is missing, or how far its baseline lies."""
    cart = controller.cart
    scan, baseline = command.get("scan", ""), command.get("baseline", 0.0)
    _need(is_number(scan) and is_number(baseline), "scan and baseline must be numbers")
    cart.hosted = True
    cart.files_missing = cart.files_missing + 1 if command.get("missing") else 0
    if scan > cart.background_scan and "baseline" in command:
        cart.baseline_absorbance = baseline


_HANDLERS = {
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
}
