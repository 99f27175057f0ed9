"""What Method 321 adds to a spike. Each is done only under rules that have its limit."""

from device import routes
from device.cart import Cart
from device.requests import Ask, Steps
from device.steps import gas
from device.steps.spectra import judge_spectra, take

_MAX_PURGES = 4


def repeat_direct(cart: Cart) -> Steps:
    """9.2.2: a second filling of the cell reads as the first did."""
    if "spike.direct-pair" in cart.limits:
        yield from gas.purge_with(cart, "spike")
        yield from take(cart, "direct")
        cart.send(routes.SHUT)
        yield from judge_spectra(cart, "spike.direct-pair")


def judge_flows(cart: Cart) -> None:
    """As soon as the sample flow is known, before any spike gas goes up the line."""
    if "sample.flow" in cart.limits:
        cart.judge("sample.flow", cart.sensed.sample_lpm)
    if "spike.flood" in cart.limits:
        cart.judge("spike.flood", 100 * cart.setup.max_cylinder_lpm / gas.flood_lpm(cart))


def purge_spike(cart: Cart, wait_ms: float) -> Steps:
    """9.2.3.2: nitrogen clears the system, and a spectrum shows that it has.

    The walls then get `wait_ms` of stack gas, or they would take HCl from a run's first samples.
    """
    limit = cart.limits.get("spike.residue")
    if not limit:
        return
    for _ in range(_MAX_PURGES):
        if gas.can_flood(cart):
            yield from gas.flood(cart, "zero")
        else:  # The site has loosened `spike.flood`, which is a deviation.
            yield from gas.purge_with(cart, "zero")
        yield from take(cart, "purged")
        left = yield Ask("spike.residue")
        if not left or all(limit.allows(value) for value in left.values()):
            break
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "spike.residue")
    yield from gas.purge(cart, routes.STACK, min_ms=wait_ms)
    cart.send(routes.SHUT)
