"""The practice cart: a simulated one of the console's own."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hal.config import CartConfig
from host.simulation.live import LiveCart

SPEEDS = (1, 10, 30, 100, 300)
CLOCK_FILE = ".practice-clock"


@contextmanager
def practice_cart(speed: float, jobs: Path, by_hand: bool = False) -> Iterator[LiveCart]:
    """Only its clock is kept, among the `jobs`, so that one of them can be continued later."""
    with tempfile.TemporaryDirectory(prefix="ftircart-", ignore_cleanup_errors=True) as folder:
        link = {"port": 0, "secret_file": Path(folder) / "cart.secret"}
        config = CartConfig.model_validate({"link": link})
        cart = LiveCart(
            Path(folder), config, speed=speed, clock_file=jobs / CLOCK_FILE, by_hand=by_hand
        )
        with cart.in_background():
            yield cart
