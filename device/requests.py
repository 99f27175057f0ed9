"""What a sequence can wait for. It yields one of these, and the engine sends back the result."""

from device.cart import Cart, failure
from device.schema import PromptStatus, ReplyEvent, Terms, WaitStatus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any, Unpack

    Steps = Generator["Request", Any, Any]
else:
    Steps = object

PENDING = object()

_PROMPT_WITH_GAS_ON_S = 600


class Request:
    """`activity` is shown to the operator. With `within_s` of None the wait has no end."""

    activity = ""
    within_s: float | None = None
    started_ms = 0

    def begin(self, cart: Cart) -> None:
        self.started_ms = cart.now_ms

    def poll(self, cart: Cart) -> object:
        """The result, or PENDING."""
        return PENDING

    def expire(self, cart: Cart) -> object:
        """The result once `within_s` has passed, unless that is a failure."""
        return None

    def cancel(self, cart: Cart, reason: str) -> None:
        """Close whatever `begin` opened in the record."""

    def status(self, cart: Cart) -> WaitStatus:
        return {}

    def waited_s(self, cart: Cart) -> float:
        return (cart.now_ms - self.started_ms) / 1000


class Hold(Request):
    """Let time pass. The result is the mean of each of `sensors` over it."""

    def __init__(self, activity: str, seconds: float, *sensors: str) -> None:
        self.activity = activity
        self.within_s = self._seconds = seconds
        self.sensors = sensors
        self._sums = [0.0] * len(sensors)
        self._count = 0

    def poll(self, cart: Cart) -> object:
        self._count += 1
        for index, sensor in enumerate(self.sensors):
            self._sums[index] += cart.read(sensor)
        return PENDING

    def expire(self, cart: Cart) -> object:
        return [total / self._count for total in self._sums]

    def status(self, cart: Cart) -> WaitStatus:
        return {"left_s": self._seconds - self.waited_s(cart)}


class Until(Request):
    """Wait for `condition`. The result is whether it came true in time."""

    def __init__(
        self, activity: str, condition: "Callable[[], bool]", within_s: float | None
    ) -> None:
        self.activity = activity
        self.within_s = within_s
        self._condition = condition

    def poll(self, cart: Cart) -> object:
        return True if self._condition() else PENDING

    def expire(self, cart: Cart) -> object:
        return False


class Prompt(Request):
    """A yes-or-no question. `topic` and `subject` say the same as `text`, for programs.

    A yes also gives the `readings`, by sensor. Each has the value that is expected, or None.
    """

    activity = "Waiting for the operator"

    def __init__(self, topic: str, text: str, subject: object = "") -> None:
        self.topic = topic
        self.text = text
        self.subject = subject
        self.readings: dict[str, float | None] = {}
        self.queried: dict[str, float] = {}  # Readings that were refused once, as unlikely.
        self.typed: dict[str, float] = {}
        self.reply: bool | None = None
        self.id = 0

    def begin(self, cart: Cart) -> None:
        super().begin(cart)
        can_shut_off = cart.plumbing.route.on and not cart.setup.by_hand
        self.within_s = _PROMPT_WITH_GAS_ON_S if can_shut_off else None
        self.id = cart.record(
            {"type": "prompt", "topic": self.topic, "text": self.text, "subject": self.subject}
        )

    def poll(self, cart: Cart) -> object:
        if self.reply is None:
            return PENDING
        reply: ReplyEvent = {"type": "reply", "topic": self.topic, "yes": self.reply}
        if self.typed:
            reply["readings"] = self.typed
        cart.record(reply)
        return self.reply

    def expire(self, cart: Cart) -> object:
        raise failure("operator", "the prompt was not answered while gas was on")

    def status(self, cart: Cart) -> WaitStatus:
        prompt: PromptStatus = {
            "id": self.id,
            "topic": self.topic,
            "text": self.text,
            "subject": self.subject,
        }
        if self.readings:
            prompt["readings"] = self.readings
        return {"prompt": prompt}


class Offer(Prompt):
    """A prompt that may be ignored. The result is None if it was."""

    def __init__(self, topic: str, text: str, stands_s: float) -> None:
        super().__init__(topic, text)
        self._stands_s = stands_s

    def begin(self, cart: Cart) -> None:
        super().begin(cart)
        self.within_s = self._stands_s

    def expire(self, cart: Cart) -> object:
        return None


class Ask(Request):
    """A question about the spectra so far. The result is the host's answer, or None.

    The question is recorded either way, so that it can be answered later from the files.
    """

    activity = "Waiting for the analysis"

    def __init__(self, question: str, **terms: "Unpack[Terms]") -> None:
        self._question = question
        self._terms = terms
        self.number = 0
        self.also: list[tuple[str, dict[str, float]]] = []  # Further checks that were answered.

    def begin(self, cart: Cart) -> None:
        super().begin(cart)
        self.within_s = cart.plan.advice_s if cart.host.present else 0
        self.number = cart.progress.asks + 1
        cart.host.answer = None
        cart.record(
            {"type": "ask", "ask": self.number, "question": self._question, "terms": self._terms}
        )

    def poll(self, cart: Cart) -> object:
        answer = cart.host.answer
        if answer is None or answer["ask"] != self.number:
            return PENDING
        cart.host.present = True
        if answer["missing"]:
            raise failure("spectrometer", answer["missing"])
        self.also = answer["also"]
        return answer["values"]

    def expire(self, cart: Cart) -> object:
        if not cart.sensed.linked:  # A host that is gone is not waited for twice.
            cart.host.present = False
        return None
