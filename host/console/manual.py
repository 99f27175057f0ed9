"""Valves operated by hand. The page renews the cart's lease, so a page that is gone shuts them."""

import math
import secrets
import threading
import time
from contextlib import suppress

from device.schema import ManualCommand
from device.signals import CYLINDERS
from host.console.link import CartLink
from host.errors import InputError

_CONFIRM_S = 2.0
_POLL_S = 0.02
_IN_FLIGHT_S = 1.5  # A tap that arrives this soon after ABORT may have been made before it.
_ALL_OFF: ManualCommand = {"do": "manual", "on": [], "cylinder_lpm": 0.0}


class ManualControl:
    """One page holds the valves at a time. A renewal never opens what has shut."""

    def __init__(self, link: CartLink) -> None:
        self._link = link
        self._lock = threading.Lock()
        self._hold = ""
        self._command = _ALL_OFF
        self._began_s = -math.inf

    def switch(self, part: str, on: bool, cylinder_lpm: float, flood: bool) -> str:
        """The result names the hold, for `renew`. If the gate refuses, the last one stands."""
        with self._lock:
            held = set(self._command["on"] if self._is_held else ())
            parts = held | {part} if on else held - {part}
            has_cylinder = not parts.isdisjoint(CYLINDERS)
            command: ManualCommand = {
                "do": "manual",
                "on": sorted(parts),
                "cylinder_lpm": cylinder_lpm if has_cylinder else 0.0,
                "flood": flood and "to_probe" in parts,
            }
            began_s = time.monotonic()
            self._link.send(command, began_s - _IN_FLIGHT_S)
            self._await(command, began_s)
            self._command, self._began_s = command, began_s
            self._hold = secrets.token_hex(8) if parts else ""
            return self._hold

    def renew(self, hold: str) -> bool:
        with self._lock:
            if not hold or hold != self._hold:
                return False
            if self._is_held:
                with suppress(InputError):
                    self._link.send(self._command, self._began_s)
                    return True
            with suppress(InputError):
                self._switch_off()
            return False

    def release(self) -> None:
        with self._lock:
            self._switch_off()

    @property
    def _is_held(self) -> bool:
        return self._link.aborted_s < self._began_s and self._is_applied(self._command)

    def _is_applied(self, command: ManualCommand) -> bool:
        status = self._link.status
        if not status or "step" in status:
            return False
        return (status["on"], status["cylinder_lpm"]) == (command["on"], command["cylinder_lpm"])

    def _switch_off(self) -> None:
        self._hold, self._command = "", _ALL_OFF
        if self._link.fresh_status()["state"] == "manual":
            self._link.send(_ALL_OFF)

    def _await(self, command: ManualCommand, sent_s: float) -> None:
        while not self._is_applied(command):
            if self._link.refusal and self._link.refused_s >= sent_s:
                raise InputError("Refused", self._link.refusal["reason"], "Nothing was changed")
            if time.monotonic() - sent_s > _CONFIRM_S:
                raise InputError("The cart", "it did not confirm the change", "Look at the diagram")
            time.sleep(_POLL_S)
