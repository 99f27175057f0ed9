"""During a run: the signs of a new leak, and the offer to check for one."""

from device import routes
from device.cart import Cart
from device.requests import Offer, Steps
from device.steps import gas
from device.steps.leaks import sampling_leak_check

_FLOW_STEP_PERCENT = 5
_PRESSURE_STEP_PERCENT = 1
_OFFER_S = 120


def watch_for_a_step(cart: Cart) -> None:
    """Against the scan before last, since a step may fall within the one between."""
    scan, recent = cart.progress.last_scan, cart.leak_watch.recent
    if not cart.cell.feed or scan["cell_flow_lpm"] < cart.setup.min_flow_lpm:
        return  # The cell was isolated.
    recent.append((scan["cell_flow_lpm"], scan["cell_mmhg"]))
    del recent[:-3]
    flow, pressure = (100 * (now / was - 1) for was, now in zip(recent[0], recent[-1]))
    steps = {
        f"the flow moved {flow:+.1f} %": abs(flow) / _FLOW_STEP_PERCENT,
        f"the pressure moved {pressure:+.1f} %": abs(pressure) / _PRESSURE_STEP_PERCENT,
    }
    if cart.alert("leak.step", steps):
        del recent[:-1]


def offer_leak_check(cart: Cart, is_last_chance: bool = False) -> Steps:
    """The run goes on if nobody answers, and the offer is made once more as it ends.

    The result is the milliseconds that a check took from the run.
    """
    watch = cart.leak_watch
    if cart.unattended or not watch.is_suspected or (watch.was_offered and not is_last_chance):
        return 0
    text = "There may be a new leak. Press START to check the line now, or NEXT to sample on."
    wanted = yield Offer("offer-leak-check", text, _OFFER_S)
    watch.was_offered = True
    watch.is_suspected = wanted is None and not is_last_chance
    if not wanted:
        return 0
    began_ms = cart.now_ms
    yield from sampling_leak_check(cart)
    if not is_last_chance:
        yield from gas.purge(cart, routes.STACK)
    return cart.now_ms - began_ms
