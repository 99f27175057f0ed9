"""Opening the hardware. lgpio is the one thing faked: it needs a Pi."""

import sys
import time
from types import SimpleNamespace

import pytest

from tests.hal.bench import helper  # isort: skip

from device.signals import Outputs
from hal.pi import board
from hal.pi.backend import open_pi, switch_off
from tools.pi_bench.bus import Bus
from tools.pi_bench.chips import Ads1115, Mcp4725
from tools.pi_bench.clock import RealClock
from tools.pi_bench.pins import BenchFactory


@pytest.fixture
def pi(monkeypatch, tmp_path):
    """A Pi 5 with its header on chip 10, whose last process left two valves open."""
    clock = RealClock()
    pi = SimpleNamespace(factory=BenchFactory(clock), bus=Bus(clock), dac=Mcp4725(clock))
    pi.labels = {0: "gpio-brcmstb@107d508500", 2: None, 10: "pinctrl-rp1"}
    pi.bus.chips = {0x48: Ads1115(clock, False), 0x49: Ads1115(clock, False), 0x60: pi.dac}
    pi.valves = [pi.factory.pin(number) for number in (17, 25)]
    for pin in pi.valves:
        pin.output_with_state(True)

    def open_chip(chip):
        if not pi.labels.get(chip):
            raise LookupError("can not open gpiochip")
        return chip

    def make_factory(chip):
        pi.factory.chip = open_chip(chip)
        return pi.factory

    lgpio = SimpleNamespace(
        error=LookupError,
        gpiochip_open=open_chip,
        gpiochip_close=lambda handle: None,
        gpio_get_chip_info=lambda chip: [0, 54, f"gpiochip{chip}", pi.labels[chip]],
    )
    pi.adapter = SimpleNamespace(LGPIOFactory=make_factory)
    monkeypatch.setitem(sys.modules, "lgpio", lgpio)
    monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", pi.adapter)
    for chip in pi.labels:
        (tmp_path / f"gpiochip{chip}").touch()
    monkeypatch.setattr(board, "_DEVICES", tmp_path)
    monkeypatch.setattr(board, "SMBus", lambda number: pi.bus.open())
    yield pi
    pi.bus.fault = ""


def without_i2c(number):
    raise FileNotFoundError(2, "No such file or directory")


def test_the_header_is_found_by_label_and_comes_up_off(pi):
    backend = open_pi(helper.config())
    assert pi.factory.chip == 10
    assert [pin.state for pin in pi.valves] == [False, False]
    backend.write(Outputs({"zero"}))
    assert [pin.state for pin in pi.valves] == [True, False]
    backend.close()
    assert [pin.state for pin in pi.valves] == [False, False]


def test_a_chip_missing_at_start_is_a_fault_that_the_panel_can_show(pi):
    del pi.bus.chips[0x49]
    backend = open_pi(helper.config())
    deadline = time.monotonic() + 20
    while "ADS1115 at 0x49 has failed: it does not answer" not in backend.read().trouble:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    backend.close()


def test_with_i2c_turned_off_the_valves_are_shut_before_the_refusal(pi, monkeypatch):
    monkeypatch.setattr(board, "SMBus", without_i2c)
    with pytest.raises(board.HardwareError, match="raspi-config"):
        open_pi(helper.config())
    assert [pin.state for pin in pi.valves] == [False, False]


@pytest.mark.parametrize("i2c", ["", "hung", "all-ones", "absent"])
def test_switch_off_shuts_the_valves_whatever_the_bus_does(pi, monkeypatch, i2c):
    if i2c == "absent":
        monkeypatch.setattr(board, "SMBus", without_i2c)
    else:
        pi.bus.fault = i2c
    switch_off(helper.config())
    assert [(pin.function, pin.state) for pin in pi.valves] == 2 * [("output", False)]
    assert pi.dac.code == (2048 if i2c else 0)


def test_a_chip_that_is_wrong_or_not_there_is_refused(pi):
    with pytest.raises(board.HardwareError, match="gpiochip2: cannot be opened"):
        board.open_gpio(2)
    pi.adapter.LGPIOFactory = lambda chip: SimpleNamespace(chip=4)
    with pytest.raises(board.HardwareError, match="opened chip 4 instead"):
        board.open_gpio(0)
    pi.labels[10] = "something else"
    with pytest.raises(board.HardwareError, match="no Raspberry Pi header"):
        board.open_gpio(None)


def test_without_lgpio_no_other_library_is_tried(monkeypatch):
    monkeypatch.setitem(sys.modules, "lgpio", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    with pytest.raises(board.HardwareError, match="lgpio is not installed"):
        open_pi(helper.config())


def test_a_working_directory_that_lgpio_cannot_write_is_named(monkeypatch, tmp_path):
    (tmp_path / "lgpio.py").write_text("open('.lgd-nfy-3', 'rb')", encoding="utf-8")
    monkeypatch.delitem(sys.modules, "lgpio", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(board.HardwareError, match="lgpio cannot write in"):
        board.open_gpio(None)
