"""Method 320 9.2: the analyte spike."""

from device import routes
from device.cart import Cart, failure
from device.program import Step
from device.requests import Ask, Hold, Steps
from device.routes import Route
from device.steps import gas
from device.steps.spectra import judge_spectra, take, take_independent

_RESPONSE_WITHIN_MIN = 45


def direct_spike(cart: Cart) -> Steps:
    """9.2.3: the undiluted spike gas, straight into the cell."""
    yield from gas.purge_with(cart, "spike")
    yield from take(cart, "direct")


def certified_spike(cart: Cart) -> Steps:
    """A wrong library cancels out of the recovery. Only the certificate can show it."""
    yield from direct_spike(cart)
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "spike.direct", cart.plan.spike_tolerance_percent)


def prepare_spike(cart: Cart) -> Steps:
    """With a needle valve, the spike flow is set before it may go to the probe."""
    if not cart.setup.has_set_point:
        cart.send(routes.STACK)
        yield Hold("Measuring the sample flow", 60)
        yield from gas.set_needle(cart, "spike", cart.spike_lpm)


def spike_on(cart: Cart, route: Route = routes.STACK) -> Route:
    """9.2.1: from here on the cart holds the spike at its share of the measured flow."""
    cart.send(routes.spiked(route, cart.spike_lpm))
    return cart.plumbing.route


def find_response_time(cart: Cart) -> Steps:
    """9.2.2: scan until the spike has been constant for 5 minutes, then wait twice that time."""
    steady_min = cart.limits["spike.steady"].minimum
    began_ms = cart.now_ms
    response_min = None
    while response_min is None:
        yield from take(cart, "response")
        answer = yield Ask("response-time", began_ms=began_ms)
        minutes = (cart.now_ms - began_ms) / 60_000
        if answer is None:
            if minutes >= cart.plan.unwatched_response_min:
                response_min = max(0, minutes - steady_min)  # The longest that can still pass.
        elif "response_min" in answer:
            response_min = answer["response_min"]
        elif minutes >= _RESPONSE_WITHIN_MIN:
            break
    yield from judge_spectra(cart, "spike.steady", began_ms=began_ms)
    if response_min is None:
        raise failure("spike.steady", "the spike did not become constant")
    waiting_ms = cart.now_ms
    yield Hold(
        "Waiting out the response time", 60 * response_min * cart.limits["spike.response"].minimum
    )
    return {"began_ms": began_ms, "waiting_ms": waiting_ms}


def qa_spike(cart: Cart) -> Steps:
    """8.6.2, 9.2: three independent spiked samples recover 70 to 130 % of what is expected."""
    yield from prepare_spike(cart)
    yield from gas.purge(cart, routes.STACK)
    yield from take_independent(cart, "unspiked", 2)
    spike_on(cart)
    times = yield from find_response_time(cart)
    yield from gas.purge(cart, cart.plumbing.route)
    yield from take_independent(cart, "spiked", cart.limits["spike.samples"].minimum)
    cart.send(routes.SHUT)  # Section 14: the spike is off when not in use.
    yield from judge_spectra(cart, "spike.response", **times)
    for check in (
        "spike.ratio",
        "spike.tracer",
        "spike.samples",
        "spike.duplicates",
        "spike.recovery",
        "spike.added",
    ):
        yield from judge_spectra(cart, check)


DIRECT = Step("direct", "Spike gas, direct", certified_spike, ("purge", "spike.direct"))
QA_SPIKE = Step(
    "spike",
    "QA spike",
    qa_spike,
    ("spike.steady", "spike.response", "spike.ratio", "spike.samples", "spike.duplicates",
     "spike.recovery"),
)  # fmt: skip
