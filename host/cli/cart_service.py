"""`ftircart cart` in the terminal or under systemd. Nothing is printed from the control loop."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from rich.console import Console

from hal.config import CartConfig
from hal.signals import stopping_on_signals
from host.cli.printing import say
from host.cli.self_test import SelfTest
from host.cli.status import PASSED
from host.errors import InputError
from host.job.testfile import TestFile
from host.station.station import Station, open_station

if TYPE_CHECKING:
    from host.simulation.live import LiveCart

_PI_LIBRARIES = ("gpiozero", "lgpio", "smbus2", "adafruit")
_POLL_S = 0.1


@contextmanager
def _hardware() -> Iterator[None]:
    try:
        from hal.pi.board import HardwareError

        try:
            yield
        except HardwareError as error:
            raise InputError(error.source, error.cause, error.remedy) from None
    except ImportError as error:
        if not (error.name or "").startswith(_PI_LIBRARIES):
            raise
        remedy = (
            "On the Pi, run: pip install '.[pi]' in ftircart's folder. Elsewhere, add --simulate"
        )
        raise InputError("the cart", f"{error.name} is not installed", remedy) from None


def switch_off(config: CartConfig) -> None:
    with _hardware():
        from hal.pi import backend

        backend.switch_off(config)
    _say("Every output is off.")


def serve_real(config: CartConfig, test: TestFile | None, self_test: bool) -> int:
    with _hardware():
        from hal.pi.backend import open_pi

        backend = open_pi(config)
    with open_station(backend, config, test) as station:
        _say_where(station, config.link.host)
        return _serve(station, station.service.run, self_test)


def serve_simulated(cart: "LiveCart", test: TestFile | None, self_test: bool) -> int:
    with cart.opened(test) as station:
        _say(f"SIMULATED cart, at {cart.speed:g} times life's speed. Spectra: {cart.spectra[1]}")
        _say_where(station, cart.test.cart.host)
        if not self_test:
            file = f'"{cart.test_file}"' if " " in str(cart.test_file) else cart.test_file
            _say(f"In another terminal: ftircart run {file} --out jobs/first")
        return _serve(station, cart.run, self_test)


def _say(text: str) -> None:
    with suppress(OSError):  # The terminal may have gone; the cart must still shut down.
        say(Console(highlight=False), text)


def _say_where(station: Station, host: str) -> None:
    _say(f"Listening on {host} port {station.port}. Pairing secret: {station.secret_file}")
    _say(f"Record: {station.record.folders.folder}")
    if station.offer:
        _say(f"{station.offer['program']} was cut off. START resumes it, and NEXT does not.")


def _serve(station: Station, run: Callable[[], None], self_test: bool) -> int:
    tester = SelfTest(station, _say) if self_test else None
    done = threading.Event()
    watcher = threading.Thread(target=_watch, args=(station, tester, done), daemon=True)
    with stopping_on_signals(station.service.stop):
        watcher.start()
        try:
            run()
        finally:
            done.set()
    watcher.join(1)
    _say(f"Stopped by {station.service.stopped_by}. Every output is off.")
    return tester.show() if tester else PASSED


def _watch(station: Station, tester: SelfTest | None, done: threading.Event) -> None:
    """Say each change of step and each fault, for the terminal or the system's log."""
    said = ["", "", ""]
    while not done.wait(_POLL_S):
        status, mirror = station.service.status, station.record.folders.mirror_failure
        if not status:
            continue
        now = [
            f"{status['program']}: {status['title']}" if status.get("title") else "",
            f"FAULT, everything is off: {status['fault']['cause']}" if status["fault"] else "",
            f"The second copy is behind: {mirror}" if mirror else "",
        ]
        for before, text in zip(said, now, strict=True):
            if text and text != before:
                _say(text)
        said = now
        if tester:
            tester.on_status(status)
