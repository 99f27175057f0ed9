"""Troubles that come and go during a test. Each is told once as it begins, and once as it ends."""

import time

MIRROR = ("The second copy is behind", "The second copy has caught up")
LINK = ("The link to the cart is down", "The link to the cart is up again")
FOLDER = ("The spectra cannot be read", "The spectra can be read again")

_LASTS_S = {MIRROR: 2.0, LINK: 0.0, FOLDER: 2.0}  # A shorter trouble is not worth a word.


class Troubles:
    def __init__(self) -> None:
        self._since_s: dict[tuple[str, str], float] = {}
        self.standing: dict[tuple[str, str], str] = {}  # What was told of each that has not ended.

    def news(self, trouble: tuple[str, str], why: str) -> str:
        """What there is to tell, if anything. `why` is empty while all is well."""
        if not why:
            self._since_s.pop(trouble, None)
            return trouble[1] if self.standing.pop(trouble, "") else ""
        lasted_s = time.monotonic() - self._since_s.setdefault(trouble, time.monotonic())
        if trouble in self.standing or lasted_s < _LASTS_S[trouble]:
            return ""
        self.standing[trouble] = f"{trouble[0]}: {why}"
        return self.standing[trouble]
