"""Feeds recorded inputs to a controller. This same file runs under both interpreters."""

import json

from device.controller import Controller
from device.settings import Plan, Setup
from device.signals import Inputs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Player:
    """`allocated` reads the heap. It is called as each tick ends, before any garbage has gone."""

    def __init__(self, settings: str, allocated: "Callable[[], int]" = lambda: 0) -> None:
        setup, plan = json.loads(settings)
        self.most_bytes = 0
        self._allocated = allocated
        self._controller = Controller(Setup(setup), Plan(plan))

    def play(self, line: str) -> str:
        inputs = Inputs(**json.loads(line))
        outputs, events = self._controller.tick(inputs)
        self.most_bytes = max(self.most_bytes, self._allocated())
        status = self._controller.status() if events else None
        return json.dumps([sorted(outputs.on), outputs.cylinder_lpm, events, status])
