"""Method 320 8.5, 8.6.1 and 8.10: the background and the calibration transfer standard."""

from device import routes
from device.cart import Cart
from device.program import Step
from device.requests import Ask, Hold, Steps
from device.steps.gas import purge_with
from device.steps.spectra import judge_spectra, take

CTS_APART_S = 120


def background(cart: Cart, analyzer: int = 1) -> Steps:
    """8.5: dry nitrogen, with no absorber to be seen in it."""
    yield from purge_with(cart, "zero", analyzer)
    yield from take(cart, "background", analyzer=analyzer)
    cart.validity.background_scan = cart.progress.scans
    cart.host.baseline_absorbance = 0.0
    yield from judge_spectra(cart, "background", analyzer=analyzer)


def renew_if_drifted(cart: Cart, analyzer: int = 1) -> Steps:
    """8.9, between the samples of a spike or a validation. The result is whether it had."""
    drift = yield Ask("background.drift", analyzer=analyzer)
    if not cart.alert("background.drift", drift or {}):
        return False
    yield from background(cart, analyzer)
    return True


def background_and_noise(cart: Cart, analyzer: int = 1) -> Steps:
    """8.8.1, 10.1: a second scan of the nitrogen is the 100 % line."""
    yield from background(cart, analyzer)
    yield from take(cart, "zero", analyzer=analyzer)
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "noise", analyzer=analyzer)


def pre_test_cts(cart: Cart, analyzer: int = 1) -> Steps:
    """8.6.1, 10.2, 10.3: two spectra two minutes apart, then the path length and the line width."""
    yield from purge_with(cart, "cts", analyzer)
    yield from take(cart, "cts", "pre", analyzer)
    yield Hold("Letting the CTS flow", CTS_APART_S)
    yield from take(cart, "cts", "pre", analyzer)
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "cts.pre", cart.plan.cts_tolerance_percent, analyzer=analyzer)
    yield from judge_spectra(cart, "path-length", analyzer=analyzer)
    yield from judge_spectra(cart, "resolution", analyzer=analyzer)


def post_test_cts(cart: Cart, analyzer: int = 1, daily: bool = False) -> Steps:
    """8.10, 8.11.3; or, if `daily`, PS-15 10.1."""
    yield from purge_with(cart, "cts", analyzer)
    yield from take(cart, "cts", "post", analyzer)
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "cts.post", analyzer=analyzer, daily=daily)


def _steps(analyzer: int, suffix: str, whose: str) -> tuple[Step, Step, Step]:
    return (
        Step(
            "background" + suffix,
            "Background and noise" + whose,
            lambda cart: background_and_noise(cart, analyzer),
            ("background", "noise"),
            holds=False,
        ),
        Step(
            "cts-pre" + suffix,
            "CTS and path length" + whose,
            lambda cart: pre_test_cts(cart, analyzer),
            ("cts.pre", "path-length", "resolution"),
        ),
        Step(
            "cts-post" + suffix,
            "Post-test CTS" + whose,
            lambda cart: post_test_cts(cart, analyzer),
            ("cts.post",),
            closes=True,
        ),
    )


BACKGROUND, CTS_PRE, CTS_POST = _steps(1, "", "")
BACKGROUND_2, CTS_PRE_2, CTS_POST_2 = _steps(2, "-2", ", analyzer 2")
