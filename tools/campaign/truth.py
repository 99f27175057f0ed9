"""What really happened in a trial, from the simulator's state and never from its sensors."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from host.job.model import Attempt, Run, Scan
from host.simulation.demo import Demo

# The methods' bounds, typed again so that the product cannot move its own mark.
BOUND = 0.30
_LEAK_LIMIT_LPM = 0.2
_LEAST_PATH_SHARE = 0.95 / 1.05  # Two CTS spectra, each 5 % from their mean.


@dataclass(frozen=True)
class Moment:
    """Each share is what a fault leaves of a reading: 1 where there is none."""

    time_s: float
    line: dict[str, float]
    undiluted: float
    path: float
    capped_leak_lpm: float | None  # While the pump draws on a capped probe.


class Truth:
    """A bias is hidden only if it was truly within its bound at the checks on both sides of a run,
    and then only by as much as it was worse in the run than at the worst of those checks.
    """

    def __init__(self, demo: Demo) -> None:
        self._demo, self._plant, self._job = demo, demo.cart.plant, demo.session.job
        self._planned = list(self._plant.faults)
        self._moments: list[Moment] = []
        self._leak_checks: list[Moment] = []  # The last moment of each.

    def note(self) -> None:
        """Call on every tick."""
        plant = self._plant
        is_checking = plant.capped and "pump" in self._demo.cart.backend.outputs.on
        moment = Moment(
            plant.time_s,
            plant.mixture(plant.kept("line-loss")),
            1 - plant.air_share,
            1 - plant.active.get("cts-drift", 0) / 100,
            plant.line_lpm if is_checking else None,
        )
        if self._moments and self._moments[-1].capped_leak_lpm is not None and not is_checking:
            self._leak_checks.append(self._moments[-1])
        self._moments.append(moment)

    @property
    def repeats(self) -> int:
        return self._demo.cart.crew.repeats

    def was_mended(self, name: str, run: Run) -> bool:
        """Whether the crew, and not chance, ended a fault of that kind that was in the run."""
        start_s, end_s = map(self._demo.plant_time_s, (run.start_s, run.end_s))
        return any(
            fault.name == name and fault.begins_s < end_s and start_s < fault.end_s < planned.end_s
            for fault, planned in zip(self._plant.faults, self._planned, strict=True)
        )

    def reading_share(self, run: Run, gas: str) -> float:
        """The reported run mean over the stack's true one."""
        return run.mean_ppm[gas] / self._demo.true_mean_ppm(run)[gas]

    def recovery(self, spike: Attempt, gas: str) -> float:
        """The share of the added gas that reached the cell."""
        return self.line_share(self._scans(spike, "spiked"), gas)

    def line_share(self, scans: Iterable[Scan], gas: str) -> float:
        return fmean(self._at(scan).line[gas] for scan in scans)

    def spikes_around(self, run: Run) -> list[Attempt]:
        """The last spike that was completed before it, and every try up to the next; or none."""
        spiking = (one for one in self._job.scans.values() if one.kind in ("response", "spiked"))
        tries = list(dict.fromkeys(scan.attempt for scan in spiking))
        done = [one for one in tries if one.outcome == "done"]
        before = [one for one in done if one.start_s < run.start_s]
        after = [one for one in done if one.start_s > run.start_s]
        if not before or not after:
            return []
        return [
            before[-1],
            *(one for one in tries if run.start_s < one.start_s <= after[0].start_s),
        ]

    def hidden_loss(self, run: Run, gas: str) -> float:
        seen = []
        for spike in self.spikes_around(run):
            if spike.outcome == "done":
                seen.append(self.recovery(spike, gas))
            else:  # Whatever cut it short, the loss was there to be seen.
                scans = self._scans(spike, "response", "spiked")
                seen.append(min(self._at(scan).line[gas] for scan in scans))
        if not seen or min(seen) < 1 - BOUND:
            return 1.0
        return min(1.0, self.line_share(run.samples, gas) / min(seen))

    def hidden_leak(self, run: Run) -> float:
        seen = self._around(run, self._leak_checks)
        if not seen or any((one.capped_leak_lpm or 0) > _LEAK_LIMIT_LPM for one in seen):
            return 1.0
        in_run = fmean(self._at(scan).undiluted for scan in run.samples)
        return min(1.0, in_run / min(one.undiluted for one in seen))

    def hidden_path(self, run: Run) -> float:
        standards = [self._at(scan) for scan in self._job.scans.values() if scan.kind == "cts"]
        seen = [one.path for one in self._around(run, standards)]
        if not seen or min(seen) < _LEAST_PATH_SHARE:
            return 1.0
        return min(1.0, fmean(self._at(scan).path for scan in run.samples) / min(seen))

    def _around(self, run: Run, checks: list[Moment]) -> list[Moment]:
        """From the last before the run to the first after it. Empty if either is lacking."""
        start_s, end_s = map(self._demo.plant_time_s, (run.start_s, run.end_s))
        before = [one for one in checks if one.time_s < start_s]
        after = [one for one in checks if one.time_s > end_s]
        return checks[len(before) - 1 : len(checks) - len(after) + 1] if before and after else []

    def _scans(self, attempt: Attempt, *kinds: str) -> list[Scan]:
        scans = self._job.scans.values()
        return [scan for scan in scans if scan.attempt is attempt and scan.kind in kinds]

    def _at(self, scan: Scan) -> Moment:
        time_s = self._demo.plant_time_s((scan.time_s + scan.end_s) / 2)
        return self._moments[bisect_left(self._moments, time_s, key=lambda one: one.time_s)]
