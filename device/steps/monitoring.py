"""PS-15 3.13: continuous operation with nobody present."""

from device import routes
from device.cart import Cart
from device.program import Step
from device.requests import Steps
from device.steps.calibration import BACKGROUND, CTS_PRE, post_test_cts
from device.steps.readiness import SENSORS, WARM_UP
from device.steps.sampling import continuous, inspect, sample_for
from device.steps.spiking import DAILY_SPIKE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

_PERIOD_MIN = 60
_HOUR_MS = 3_600_000
_CALIBRATE_AHEAD_MS = 3 * _HOUR_MS  # Room for one more period, and the checks before the CTS.


def monitor(cart: Cart) -> Steps:
    yield from sample_for(cart, continuous, _PERIOD_MIN, 0, cart.plan.cem_interval_s, 0)
    cart.send(routes.SHUT)
    yield from inspect(cart)


MONITOR = Step("monitor", "Monitoring", monitor, ("residual",), run="Period #")
DAILY_CTS = Step(
    "cts-daily",
    "Daily CTS",
    lambda cart: post_test_cts(cart, daily=True),
    ("cts.post",),
    holds=False,
)


_AFTER_A_FAILED_PERIOD = [WARM_UP, SENSORS, BACKGROUND]


def schedule(cart: Cart, steps: list[Step]) -> "Iterator[Step]":
    """Each turn makes the checks that are due, and then samples for a period if it may.

    A check that fails stays due, and is tried again each turn. Until it passes, the data are
    invalid.
    """
    began_ms = cart.now_ms
    daily = [DAILY_CTS, DAILY_SPIKE] if DAILY_SPIKE in steps else [DAILY_CTS]
    due = yield from _make_checks(cart, _first_checks(cart, steps))
    while not _is_time_to_stop(cart, began_ms):
        if not due and _cts_expires_soon(cart):
            due = [SENSORS, BACKGROUND] + daily
        elif _may_draw_stack_gas(cart, due):
            yield MONITOR
            if MONITOR.name not in cart.progress.done:
                due = _AFTER_A_FAILED_PERIOD + [step for step in due if step is not BACKGROUND]
        due = yield from _make_checks(cart, due)
    if not due:
        yield DAILY_CTS  # These cover the hours since the last.
        if DAILY_SPIKE in daily and cart.progress.brackets.since("spike"):
            yield DAILY_SPIKE


def _first_checks(cart: Cart, steps: list[Step]) -> list[Step]:
    done = cart.progress.done
    due = [step for step in steps if step.name not in done and step not in (MONITOR, DAILY_CTS)]
    was_resumed = CTS_PRE.name in done
    return due + [DAILY_CTS] if was_resumed else due


def _make_checks(cart: Cart, due: list[Step]) -> "Generator[Step, None, list[Step]]":
    """In order, until one fails. The result is those still due, with that one first."""
    for index, step in enumerate(due):
        yield step
        if step.name not in cart.progress.done:
            cart.validity.failed_step = step.title
            return due[index:]
        if step in (CTS_PRE, DAILY_CTS):
            valid_ms = int(cart.limits["cts.age"].maximum * _HOUR_MS)
            cart.validity.cts_expires_ms = cart.progress.last_scan["start_ms"] + valid_ms
    cart.validity.failed_step = ""
    return []


def _is_time_to_stop(cart: Cart, began_ms: int) -> bool:
    return cart.operator.stopping or 0 < _HOUR_MS * cart.plan.hours <= cart.now_ms - began_ms


def _cts_expires_soon(cart: Cart) -> bool:
    return cart.now_ms >= (cart.validity.cts_expires_ms or 0) - _CALIBRATE_AHEAD_MS


def _may_draw_stack_gas(cart: Cart, due: list[Step]) -> bool:
    """The cart is warm, its sensors are proven, and it has a background."""
    return bool(cart.validity.background_scan) and WARM_UP not in due and SENSORS not in due
