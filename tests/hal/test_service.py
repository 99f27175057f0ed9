import configparser
import os
import signal
import socket
import sys
import time
from datetime import UTC, datetime, timedelta

import pytest

from device.controller import Controller
from device.settings import Setup
from device.signals import PARTS
from hal.service import Service
from hal.signals import STOPPING, stopping_on_signals
from hal.sim.backend import SimulatedBackend
from tests.support import ROOT, require

STANDBY = {"do": "start", "program": "standby"}


class Notebook:
    trouble = job = ""

    def __init__(self):
        self.events = []

    def take(self, events):
        self.events += events

    def of_type(self, kind):
        return [event for event in self.events if event["type"] == kind]


class Cart:
    def __init__(self):
        self.backend = SimulatedBackend(Setup())
        self.notebook = Notebook()
        self.wall_error = timedelta()
        self.service = Service(self.backend, Controller(Setup()), self.notebook, self.wall)

    def wall(self):
        since = timedelta(milliseconds=self.backend.now_ms)
        return datetime(2026, 1, 1, tzinfo=UTC) + since + self.wall_error

    @property
    def on(self):
        return self.backend.outputs.on.intersection(PARTS)

    def tick(self, count=1):
        for _ in range(count):
            self.backend.advance(1000)
            self.service.tick()


@pytest.fixture
def cart():
    return Cart()


def test_outputs_left_on_by_an_earlier_life_go_off_before_anything_is_read(cart):
    cart.backend.outputs.on.add("spike")
    seen, read = [], cart.backend.read
    cart.backend.read = lambda: seen.append(cart.on) or read()
    cart.service.run(lambda events: cart.service.stop())
    assert seen == [set()]


@pytest.mark.parametrize("error", [RuntimeError("a bug"), OSError("a pin"), KeyboardInterrupt()])
def test_an_exception_switches_everything_off_and_is_recorded(cart, error):
    def pace(events):
        assert cart.on == {"zero"}
        raise error

    cart.service.send(STANDBY)
    with pytest.raises(type(error)):
        cart.service.run(pace)
    assert not cart.backend.outputs.on
    assert cart.notebook.of_type("service-stopped")[0]["cause"] == repr(error)


@pytest.mark.parametrize("number", STOPPING, ids=lambda number: number.name)
def test_a_signal_switches_everything_off_and_is_recorded(cart, number):
    def pace(events):
        assert cart.on == {"zero"}
        signal.raise_signal(number)

    before = signal.getsignal(number)
    cart.service.send(STANDBY)
    with stopping_on_signals(cart.service.stop):
        cart.service.run(pace)
    assert not cart.backend.outputs.on
    assert cart.notebook.of_type("service-stopped")[0]["cause"] == number.name
    assert signal.getsignal(number) == before


def test_a_record_in_trouble_latches_a_fault_that_outlasts_it(cart):
    cart.service.send(STANDBY)
    cart.tick(3)
    cart.notebook.trouble = "the disk is full"
    cart.tick()
    assert not cart.on
    cart.notebook.trouble = ""
    cart.tick(3)
    assert not cart.on
    assert cart.service.status["fault"]["cause"] == "the disk is full"


@pytest.mark.parametrize("jump_s", [-86_400 * 365, -3, 3600])
def test_a_jump_of_the_wall_clock_is_recorded_and_changes_nothing_else(jump_s):
    steady, jumped = Cart(), Cart()
    for cart in (steady, jumped):
        cart.service.send({"do": "start", "program": "self-test"})
        cart.tick(20)
    jumped.wall_error = timedelta(seconds=jump_s)
    for cart in (steady, jumped):
        cart.tick(100)
    [jump] = jumped.notebook.of_type("clock-jump")
    assert jump["by_s"] == jump_s
    jumped.notebook.events.remove(jump)
    without_boot = [
        [one | {"boot": ""} for one in cart.notebook.events] for cart in (steady, jumped)
    ]
    assert without_boot[0] == without_boot[1]


def test_commands_that_outrun_the_loop_are_turned_away(cart):
    accepted = sum(cart.service.send({"do": "note", "text": "x"}) for _ in range(1000))
    cart.tick()
    assert accepted == len(cart.notebook.of_type("note")) < 100


def test_the_loop_ticks_no_faster_than_20_times_a_second(cart):
    began_s = time.monotonic()
    for _ in range(6):
        cart.service.keep_time([])
    assert time.monotonic() - began_s >= 0.249


def test_systemd_hears_from_the_loop_itself(cart, monkeypatch):
    require(sys.platform == "linux", "Linux")
    name = f"ftircart-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("\0" + name)
        manager.settimeout(5)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + name)
        cart.service.run(lambda events: cart.service.stop())
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"STOPPING=1"]


def test_the_unit_switches_off_the_cart_that_it_started():
    unit = configparser.ConfigParser()
    unit.read(ROOT / "tools" / "ftircart.service", encoding="utf-8")
    service = unit["Service"]
    assert service["ExecStopPost"] == service["ExecStart"] + " --off"
    assert service["Type"] == "notify"
    assert 1 <= float(service["WatchdogSec"]) <= 5
