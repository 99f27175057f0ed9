"""A free-running analyzer's spectra, in memory that does not grow with their rate."""

from dataclasses import replace

from device.schema import ScanEvent
from host.job.events import Placement
from host.job.model import Scan
from host.quant.results import FLAG_SEPARATOR, Fit

POOL_S = 10.0


def as_scan_event(analyzer: int, placed: Placement) -> ScanEvent:
    return {
        "type": "scan",
        "scan": 0,
        "analyzer": analyzer,
        "kind": placed["kind"],
        "subject": "",
        "gas": "",
        "timing": "edge",
        "start_ms": round(1000 * placed["start_s"]),
        "end_ms": round(1000 * placed["end_s"]),
        "trigger_us": None,
        "start_us": None,
        "volumes": 0.0,
        "rejected": placed["rejected"],
        "independent": False,
        "cell_mmhg": placed["cell_mmhg"],
        "cell_c": placed["cell_c"],
        "cell_flow_lpm": placed["cell_flow_lpm"],
        "spike_flow_lpm": placed["spike_flow_lpm"],
    }


class Stream:
    """Like spectra within `POOL_S` are kept as their mean. The journal has each one's own fit."""

    def __init__(self) -> None:
        self.scans: list[Scan] = []
        self.unanalysed: dict[str, Scan] = {}  # By file.
        self._latest: dict[int, Scan] = {}  # By analyzer.

    def add(self, scan: Scan) -> None:
        pool = self._latest.get(scan.analyzer)
        if pool and _may_join(scan, pool):
            _join(scan, pool)
        else:
            self._latest[scan.analyzer] = replace(scan)
            self.scans.append(self._latest[scan.analyzer])


def _may_join(scan: Scan, pool: Scan) -> bool:
    def label(one: Scan) -> tuple[object, ...]:
        return one.attempt, one.kind, one.background, one.excluded, bool(one.fit)

    is_near = pool.time_s <= scan.time_s and scan.end_s - pool.time_s <= POOL_S
    return is_near and label(scan) == label(pool)


def _join(scan: Scan, pool: Scan) -> None:
    """The pool keeps the file of its worst fit, which is the one that a report shows."""
    pool.spectra += 1
    pool.end_s = max(pool.end_s, scan.end_s)
    pool.drift_absorbance = max(pool.drift_absorbance, scan.drift_absorbance)
    if scan.fit and pool.fit:
        if scan.fit.unexplained > pool.fit.unexplained:
            pool.file, pool.event, pool.instrument = scan.file, scan.event, scan.instrument
        pool.fit = _mean_fit(pool.fit, scan.fit, 1 / pool.spectra)


def _mean_fit(pooled: Fit, new: Fit, share: float) -> Fit:
    def mean(so_far: dict[str, float], added: dict[str, float]) -> dict[str, float]:
        return {gas: (1 - share) * value + share * added[gas] for gas, value in so_far.items()}

    def either(one: str, other: str) -> str:
        texts = (*one.split(FLAG_SEPARATOR), *other.split(FLAG_SEPARATOR))
        return one if one == other else FLAG_SEPARATOR.join(filter(None, dict.fromkeys(texts)))

    return replace(
        new if new.unexplained > pooled.unexplained else pooled,
        ppm=mean(pooled.ppm, new.ppm),
        u95_ppm=mean(pooled.u95_ppm, new.u95_ppm),
        detection_limit_ppm=mean(pooled.detection_limit_ppm, new.detection_limit_ppm),
        flags={gas: either(flags, new.flags[gas]) for gas, flags in pooled.flags.items()},
    )
