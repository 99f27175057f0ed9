"""A simulated operator, who does as each prompt asks."""

from dataclasses import dataclass, field

from device.requests import Prompt
from hal.sim.plant import Plant

MAX_REPEATS = 4  # In one job, by a crew that mends.

_ROTAMETER_LPM = 0.2
_MENDING_S = 300
_WARM_WITHIN_C = 3
_IN_LINE_OR_OPTICS = ("line-leak", "line-loss", "cts-drift", "dirty-mirrors")


def act_on(topic: str, subject: object, plant: Plant) -> bool:
    """Do to the plant what a prompt asks, and give the answer. A failed step is not repeated."""
    if topic in ("cap-probe", "seat-cap") and isinstance(subject, int):
        plant.capped.add(subject)
    elif topic in ("uncap-probe", "repeat", "purge"):
        plant.capped.clear()
    elif topic == "needle" and isinstance(subject, int | float):
        plant.needle_lpm = subject
    elif topic == "aperture" and isinstance(subject, int | float):
        plant.beam = subject
    elif topic == "connect":
        plant.connect(str(subject))
    elif topic == "rotameter":
        return plant.cells[1 if subject == 2 else 0].vent_lpm <= _ROTAMETER_LPM
    return topic != "repeat"


@dataclass
class Crew:
    """After a failed check, one that `mends` repairs every fault then present, and repeats."""

    mends: bool = False
    takes_leak_checks: bool = True  # Otherwise it leaves the offer of one unanswered.
    repeats: int = field(default=0, init=False)
    _failure: Prompt | None = field(default=None, init=False)
    _has_worked: bool = field(default=False, init=False)  # On the line or optics, to mend that.

    def answer(self, prompt: Prompt, plant: Plant) -> bool | None:
        """None while it has no answer to give."""
        if prompt.topic == "offer-leak-check" and not self.takes_leak_checks:
            return None
        if prompt.topic == "untouched":
            return not self._has_worked
        yes = act_on(prompt.topic, prompt.subject, plant)
        if prompt.topic != "repeat" or not self.mends or self.repeats >= MAX_REPEATS:
            return yes
        if prompt is not self._failure:
            self._failure = prompt
            self._has_worked = any(name in plant.active for name in _IN_LINE_OR_OPTICS)
        plant.mend()
        is_cold = plant.line_c < plant.setup.line_c - _WARM_WITHIN_C
        if is_cold or plant.time_s < prompt.started_ms / 1000 + _MENDING_S:
            return None
        self.repeats += 1
        return True
