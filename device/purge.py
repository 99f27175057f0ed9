"""Waiting for measured flow to pass through a cell."""

from device.cart import Cart, failure
from device.cell import Cell
from device.requests import PENDING, Request
from device.signals import Message

NO_FLOW_S = 60


class Flow(Request):
    """Wait until `volumes` more have passed through `cell`, and `least_ms` have gone by.

    The result is the volumes that did pass. A flow that stops fails `check`.
    """

    def __init__(
        self, activity: str, cell: Cell, volumes: float, least_ms: float = 0, check: str = "purge"
    ) -> None:
        self.activity = activity
        self._cell = cell
        self._volumes = volumes
        self._least_ms = least_ms
        self._check = check
        self._before = cell.volumes
        self._dry_ms = 0
        self._fill_s = 0.0

    def begin(self, cart: Cart) -> None:
        super().begin(cart)
        self._fill_s = self._cell.fill_s(cart.readings.get(self._cell.gauge, 0))

    def poll(self, cart: Cart) -> object:
        passed = self._cell.volumes - self._before
        if passed >= self._volumes and cart.now_ms - self.started_ms >= self._least_ms:
            return passed
        cart.read(self._cell.thermometer)  # Without it nothing is counted.
        if cart.read(self._cell.meter) >= cart.setup.min_flow_lpm:
            self._dry_ms = 0
        elif cart.now_ms > self.started_ms:
            self._dry_ms += cart.elapsed_ms
        if self._dry_ms > 1000 * (NO_FLOW_S + (0 if passed else self._fill_s)):
            cause = f"the {self._cell.feed} gas stopped flowing"
            raise failure(self._check, cause, passed if not self._cell.changed else None)
        return PENDING

    def status(self, cart: Cart) -> Message:
        passed = self._cell.volumes - self._before
        flow_lpm = cart.readings.get(self._cell.meter, 0.0)
        status: Message = {"volumes": passed, "volumes_needed": self._volumes}
        if flow_lpm >= cart.setup.min_flow_lpm:
            by_flow_s = 60 * (self._volumes - passed) * self._cell.volume_l / flow_lpm
            status["left_s"] = max(by_flow_s, self._least_ms / 1000 - self.waited_s(cart))
        return status
