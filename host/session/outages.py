"""Outages during a test. Each is reported once as it begins, and once as it ends."""

import time
from typing import NamedTuple


class Outage(NamedTuple):
    began: str
    ended: str


MIRROR = Outage("The second copy is behind", "The second copy has caught up")
LINK = Outage("The link to the cart is down", "The link to the cart is up again")
FOLDER = Outage("The spectra cannot be read", "The spectra can be read again")

_LASTS_S = {MIRROR: 2.0, LINK: 0.0, FOLDER: 2.0}  # A shorter outage is not reported.


class Outages:
    def __init__(self) -> None:
        self._since_s: dict[Outage, float] = {}
        self.ongoing: dict[Outage, str] = {}  # What was reported of each that has not ended.

    def change(self, outage: Outage, why: str) -> str:
        """What there is to report, if anything. `why` is empty while all is well."""
        if not why:
            self._since_s.pop(outage, None)
            return outage.ended if self.ongoing.pop(outage, "") else ""
        lasted_s = time.monotonic() - self._since_s.setdefault(outage, time.monotonic())
        if outage in self.ongoing or lasted_s < _LASTS_S[outage]:
            return ""
        self.ongoing[outage] = f"{outage.began}: {why}"
        return self.ongoing[outage]
