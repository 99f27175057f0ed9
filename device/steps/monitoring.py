"""PS-15 3.13: continuous operation with nobody present."""

from device import routes
from device.cart import Cart
from device.program import Step
from device.requests import Steps
from device.steps.calibration import BACKGROUND, CTS_PRE, post_test_cts
from device.steps.readiness import SENSORS, WARM_UP
from device.steps.sampling import continuous, inspect, sample_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_PERIOD_MIN = 60
_HOUR_MS = 3_600_000
_CTS_HOLDS_MS = 24 * _HOUR_MS  # PS-15 10.1.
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


def around_the_clock(cart: Cart, steps: list[Step]) -> "Iterator[Step]":
    """Sample hour by hour. A check that stands failed makes the data invalid until it passes."""
    done = cart.progress.done
    began_ms = cart.now_ms
    due = [step for step in steps if step.name not in done and step not in (MONITOR, DAILY_CTS)]
    if "cts-pre" in done:  # Resumed after a power cut.
        due.append(DAILY_CTS)
    while True:
        while due:
            yield due[0]
            if due[0].name not in done:
                break
            if due.pop(0) in (CTS_PRE, DAILY_CTS):
                cart.cts_expires_ms = cart.last_scan["start_ms"] + _CTS_HOLDS_MS
        if cart.stopping or 0 < _HOUR_MS * cart.plan.hours <= cart.now_ms - began_ms:
            break
        cart.invalid_because = due[0].title + " stands failed" if due else ""
        if not due and cart.now_ms >= (cart.cts_expires_ms or 0) - _CALIBRATE_AHEAD_MS:
            due = [SENSORS, BACKGROUND, DAILY_CTS]
        elif cart.background_scan and WARM_UP not in due and SENSORS not in due:
            yield MONITOR
            if MONITOR.name not in done:  # Do not draw stack gas again until the cart is proven.
                due = [WARM_UP, SENSORS, BACKGROUND] + [s for s in due if s is not BACKGROUND]
    if not due:
        yield DAILY_CTS  # It vouches for the hours since the last.
