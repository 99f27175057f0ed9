"""With no cart, the host runs the controller itself, and the crew is its valves and sensors."""

import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from device.signals import Inputs, Outputs
from hal.config import CartConfig
from host.job.testfile import CartAddress, TestFile
from host.station.station import open_station


class _NoHardware:
    def __init__(self) -> None:
        self._began_s = time.monotonic()

    def read(self) -> Inputs:
        return Inputs(int(1000 * (time.monotonic() - self._began_s)), {})

    def write(self, outputs: Outputs) -> None:
        """There is nothing to switch."""

    def close(self) -> None:
        """Nor anything to switch off."""


@contextmanager
def with_controller(test: TestFile) -> Iterator[TestFile]:
    """`test`, with the address of its controller: its cart's, or ours if it is worked by hand."""
    if not test.manual:
        yield test
        return
    with tempfile.TemporaryDirectory(prefix="ftircart-", ignore_cleanup_errors=True) as name:
        secret_file = Path(name) / "secret"
        config = CartConfig.model_validate(
            {
                "link": {"port": 0, "secret_file": secret_file},
                "record": {"folder": Path(name) / "r"},
            }
        )
        with open_station(_NoHardware(), config, hand_setup=test.manual.setup()) as station:
            thread = threading.Thread(target=station.service.run, name="controller", daemon=True)
            thread.start()
            try:
                ours = CartAddress(
                    port=station.port, secret_file=secret_file, advice_s=test.cart.advice_s
                )
                yield test.model_copy(update={"cart": ours})
            finally:
                station.service.stop()
                thread.join()
