"""A small, quick simulated cart, a stand-in for the host, and ways to read their events."""

from collections import defaultdict

from device.settings import Plan
from device.signals import PARTS, SENSORS
from hal.sim.cart import SimulatedCart
from hal.sim.rig import Rig

QUICK = {"cell_volume_l": 0.4, "cell_2_volume_l": 0.4, "line_volume_l": 0.2, "scan_s": 8}
QUICK |= {"scan_period_s": 10}
EVERY_PART = {"parts": list(PARTS), "sensors": list(SENSORS)}
SHORT = {
    "runs": 1,
    "run_min": 5,
    "screening_min": 2,
    "sample_interval_s": 30,
    "limits": {"run.duration": {"low": 5}},
    "reference_cylinders": ["low", "high"],
    "audit_cylinder": "low",
}

# What a host would measure on a healthy cart. Anything else is zero.
_HEALTHY = {
    "resolution": 100,
    "spike.steady": 6,
    "spike.response": 3,
    "spike.ratio": 8,
    "spike.tracer": 100,
    "spike.samples": 3,
    "spike.recovery": 100,
    "spike.added": 100,
    "run.independence": 12,
    "validation.samples": 12,
    "validation": 1,
    "residence-time": 0.5,
}


class HostedCart(SimulatedCart):
    """A cart whose questions are answered at once, from `measured` or as if all were well."""

    def __init__(self, setup=None, rig=None, faults=(), seed=0, step_ms=2000, **options):
        rig = Rig(spares={"low": {"CO": 5}, "high": {"CO": 50}}, **(rig or {}))
        super().__init__(QUICK | (setup or {}), rig, faults, seed, step_ms=step_ms, **options)
        self.linked = True
        self.measured = {}
        self._by_type = defaultdict(list)

    def tick(self):
        events = super().tick()
        for event in events:
            self._by_type[event["type"]].append(event)
            if event["type"] == "ask" and self.linked:
                question = event["question"]
                value = self.measured.get(question, _HEALTHY.get(question, 0))
                values = {"response_min": 0.5} if question == "response-time" else {"": value}
                also = [("spike.proven", {"": 1})] if question == "spike.added" else []
                self.send({"do": "answer", "ask": event["ask"], "values": values, "also": also})
        return events

    def start(self, program="emissions-test", progress=None, **plan):
        start = {"do": "start", "program": program, "plan": SHORT | plan, "progress": progress}
        if reason := self.refusal(start | {"hosted": self.linked}):
            raise ValueError(reason)

    def start_at(self, step, program="emissions-test", **plan):
        """Start, and once the sensors are proven go straight to `step`."""
        self.start(program, **plan)
        names = [one.name for one in self.controller.programs[program].outline(Plan(SHORT | plan))]
        self.controller.cart.progress.done.extend(names[2 : names.index(step)])
        self.reach(step)

    def refusal(self, command):
        """Send `command`. The result is why it was refused, or None."""
        self.send(command)
        return next((one["reason"] for one in self.tick() if one["type"] == "refused"), None)

    def do(self, name, **fields):
        assert self.refusal({"do": name, **fields}) is None

    def wait(self, seconds):
        until_ms = self.backend.now_ms + 1000 * seconds
        self.run_until(lambda: self.backend.now_ms >= until_ms)

    def reach(self, step, activity=""):
        def there():
            assert self.controller.engine, f"it ended before {step}: {self.failures}"
            status = self.status()
            return status.get("step") == step and status["activity"].startswith(activity)

        self.run_until(there)

    def reach_prompt(self, topic):
        """Run to that prompt, which the simulated operator then leaves to the test."""
        self.attended = True

        def there():
            assert self.controller.engine, f"it ended before {topic}: {self.failures}"
            return self.controller.prompt and self.controller.prompt.topic == topic

        self.run_until(there)
        self.attended = False

    def finish(self):
        self.attended = True
        return super().finish()

    def of(self, kind, /, **fields):
        return [one for one in self._by_type[kind] if fields.items() <= one.items()]

    def steps(self):
        return [event["step"] for event in self.of("step")]

    @property
    def failures(self):
        return [check["id"] for check in self.of("check", verdict="fail")]

    def read_as(self, **readings):
        """Until it is called again, these sensors read so, whatever the truth."""
        self.on_inputs = lambda inputs: inputs.readings.update(readings)


QUICK_PLAN = {
    "runs": 1,
    "run_min": 1,
    "screening_min": 1,
    "sample_interval_s": 5,
    "unwatched_response_min": 0.5,
    "hours": 0.2,
    "audit_cylinder": "A",
    "reference_cylinders": ["A", "B"],
    "limits": {
        name: {"low": 1}
        for name in ("purge", "purge.closing", "sample.spacing", "run.duration", "run.independence")
    }
    | {"validation.samples": {"low": 2}},
}
