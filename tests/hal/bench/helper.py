"""Import this first: it skips the module where the Pi's libraries are not installed."""

import os

import pytest

if not os.environ.get("CI"):
    for library in ("gpiozero", "smbus2", "adafruit_ads1x15"):
        pytest.importorskip(library, reason="needs ftircart[pi], on Linux")

from hal.config import CartConfig
from tools.pi_bench.bench import Bench
from tools.pi_bench.cart import BenchCart

NO_PANEL = dict.fromkeys(("start", "next", "abort", "green", "amber", "red", "buzzer"), "none")


def config(**sections):
    return CartConfig.model_validate(sections)


def bench(**sections):
    return Bench(config(**sections))


def flowing(step_ms=50, **sections):
    """An unattended cart in its standby purge, with the zero cylinder open."""
    cart = BenchCart(config(**sections), attended=False, step_ms=step_ms)
    cart.start("standby")
    cart.run_until(lambda: "zero" in cart.on and cart.backend.now_ms > 1000, within_s=60)
    return cart


def recorded(cart, kind):
    return [event for event in cart.events if event["type"] == kind]
