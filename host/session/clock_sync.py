"""Ties a cart's monotonic clock to the wall clock of the host that keeps its job."""

import math
import time
from datetime import datetime, timedelta

from hal.events import ClockEvent
from hal.link.messages import CartStatus
from hal.service import JUMP_S, local_time
from host.job.history import Job
from host.session.session import Session

_FRESH_S = 0.5


class ClockSync:
    """`received_s` is when a status came, on `time.monotonic`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._anchored: set[str] = set()
        self._wall_lead_s = -math.inf

    def anchor(self, status: CartStatus, received_s: float) -> None:
        """The job keeps our time, not the cart's. A simulated cart's runs fast, so that is kept."""
        now = local_time()
        self._wall_lead_s = now.timestamp() - time.monotonic()
        ours = now - timedelta(seconds=time.monotonic() - received_s)
        wall = datetime.fromisoformat(status["wall"]) if status["simulated"] else ours
        self._session.take_clock(status["boot"], status["t_ms"], wall)
        self._anchored.add(status["boot"])

    def anchor_if_jumped(self, status: CartStatus, received_s: float) -> None:
        if abs(local_time().timestamp() - time.monotonic() - self._wall_lead_s) > JUMP_S:
            self.anchor(status, received_s)

    def take_carts_clock(self, reading: ClockEvent) -> None:
        """It is all there is for a boot that we missed."""
        if reading["boot"] not in self._anchored:
            wall = datetime.fromisoformat(reading["wall"])
            self._session.take_clock(reading["boot"], reading["t_ms"], wall)


def cart_time_s(job: Job, status: CartStatus, age_s: float) -> float | None:
    """The present on the job's wall clock, if the cart has only just told it."""
    if age_s > _FRESH_S:
        return None
    time_s = job.clock.peek_s(status["boot"], status["t_ms"])
    return None if time_s is None else job.clock.wall(time_s + age_s).timestamp()
