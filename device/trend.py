"""The sensors' history, recorded in batches so that the record is not synced every second."""

from device.cart import Cart

_ROW_EVERY_MS = 500
_ROWS_PER_BATCH = 30


class Trend:
    def __init__(self, cart: Cart) -> None:
        self._cart = cart
        self._rows: list[list[float | str | None]] = []
        self._slot = -1

    def sample(self, route: str) -> None:
        """Each row is the time, the readings in the order of `Setup.sensors`, and the route."""
        cart = self._cart
        if cart.now_ms // _ROW_EVERY_MS == self._slot:
            return
        self._slot = cart.now_ms // _ROW_EVERY_MS
        row: list[float | str | None] = [cart.now_ms]
        for sensor in cart.setup.sensors:
            reading = cart.sensed.readings.get(sensor)
            row.append(None if reading is None else round(reading, 3))
        row.append(route)
        self._rows.append(row)
        if len(self._rows) >= _ROWS_PER_BATCH:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            self._cart.record({"type": "trend", "rows": self._rows})
            self._rows = []
