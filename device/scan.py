"""One spectrum: its trigger, its edges, and the cell's conditions from start to end."""

from device.cart import Cart, Failed, failure
from device.cell import Cell
from device.gate import refusal, sample_flow_lpm
from device.requests import PENDING, Request
from device.schema import Timing, WaitStatus
from device.signals import CYLINDERS, TRIGGERS

# Kinds of spectrum that count as samples, and those taken while the gas is meant to change.
SAMPLE_KINDS = ("sample", "spiked", "unspiked", "reference")
TRANSIENT_KINDS = ("response", "decay", "evacuated")

CLOCK_SLACK_S = 5  # At each end of a window that files are matched into by time alone.
AWAITING_FILES = "Waiting for the analyzer's files: is it scanning, and saving to its folder?"
_FILES_OVERDUE_S = 370  # Two of the longest scans.
_PULSE_MS = 100
_RESPOND_WITHIN_S = 10
_LATENCY_S = 2  # Allowed from a trigger to its scan, where no input shows the scan begin.


class _Exposure:
    """One analyzer's part in a scan."""

    def __init__(self, cart: Cart, cell: Cell, kind: str) -> None:
        self.cell = cell
        self.kind = kind
        self.asked_ms = cart.now_ms
        self.trigger_us: int | None = None
        self.start_us: int | None = None
        self.end_us: int | None = None
        self.spoiled: Failed | None = None
        self.independent = kind in SAMPLE_KINDS and is_independent(cart, cell)
        self.volumes = cell.volumes
        self.sums = {"cell_mmhg": 0.0, "cell_c": 0.0, "cell_flow_lpm": 0.0, "spike_flow_lpm": 0.0}
        self.count = 0
        self.awaits_files = False
        self._files = cart.host.files_saved
        self._unsaved_s = 0.0
        if not cell.is_purged and kind not in TRANSIENT_KINDS:
            self.spoil("purge", "the cell had not been purged")

    def spoil(self, check: str, cause: str, value: float | None = None) -> None:
        self.spoiled = self.spoiled or failure(check, cause, value)

    def follow_edges(self, cart: Cart) -> None:
        for edge in [edge for edge in cart.sensed.edges if edge[0] == self.cell.analyzer]:
            analyzer, signal, time_us = edge
            if signal == "trigger":
                self.trigger_us = time_us
            elif self.end_us is not None or time_us < 1000 * self.asked_ms:
                continue  # Another scan's edge.
            elif signal == "end":
                self.end_us = None if self.start_us is None else time_us
            elif self.start_us is None:
                self.start_us = time_us
            elif time_us - self.start_us < 900_000 * cart.setup.scan_s:
                self.spoil("spectrometer", "the scan started twice")
                cart.record_stray_edge(analyzer, "doubled", time_us)
            cart.sensed.edges.remove(edge)

    def watch_cell(self, cart: Cart) -> None:
        cell = self.cell
        cart.require_temperature(cell.thermometer)
        mmhg, flow_lpm = cart.read(cell.gauge), cart.read(cell.meter)
        if self.kind == "evacuated":
            if not cart.limits["evacuation"].allows(mmhg):
                self.spoil("evacuation", "during a scan", mmhg)
        else:
            percent = 100 * (mmhg / cart.ambient_mmhg - 1)
            if not cart.limits["pressure"].allows(percent):
                self.spoil("pressure", "during a scan", percent)
        if cell.feed and flow_lpm < cart.setup.min_flow_lpm and self.kind != "decay":
            self.spoil("purge", "the flow stopped during a scan")
            cell.is_purged = False
        self.count += 1
        self.sums["cell_mmhg"] += mmhg
        self.sums["cell_c"] += cart.read(cell.thermometer)
        self.sums["cell_flow_lpm"] += flow_lpm
        self.sums["spike_flow_lpm"] += cart.read("spike_flow_lpm")

    def watch_route(self, cart: Cart) -> None:
        route, flow_lpm = cart.plumbing.route, cart.read("spike_flow_lpm")
        # On a scan's last tick the route may change before the gate has seen it.
        broken = refusal(route, cart.sensed.readings, cart.setup, cart.max_spike_percent)
        if broken:
            self.spoil(broken.check, broken.cause)
        wanted_lpm = cart.plan.spike_percent / 100 * sample_flow_lpm(route, cart.sensed.readings)
        if self.kind == "spiked" and flow_lpm < wanted_lpm / 2:
            self.spoil("spike.ratio", "the spike flow fell away during a scan")
        if flow_lpm >= cart.setup.min_flow_lpm and not route.on.intersection(CYLINDERS):
            self.spoil("sensor", "cylinder gas flows with its valves shut")

    def is_over(self, cart: Cart) -> bool:
        setup = cart.setup
        waited_s = (cart.now_ms - self.asked_ms) / 1000
        if setup.scan_input == "none":
            if not setup.trigger_out:
                return self._holds_a_scan(cart, waited_s)
            self.start_us = self.trigger_us
        if self.start_us is None:
            if waited_s < _RESPOND_WITHIN_S + (0 if setup.trigger_out else 2 * cart.scan_period_s):
                return False
            self.spoil("spectrometer", "the spectrometer did not start a scan")
            cart.record({"type": "trigger", "analyzer": self.cell.analyzer, "problem": "missing"})
            return True
        running_s = (1000 * cart.now_ms - self.start_us) / 1_000_000
        if setup.scan_input != "busy":
            return running_s >= setup.scan_s + (_LATENCY_S if setup.scan_input == "none" else 0)
        if self.end_us is None:
            if running_s < 2 * setup.scan_s + _RESPOND_WITHIN_S:
                return False
            self.spoil("spectrometer", "the scan did not end")
        elif self.end_us - self.start_us < 500_000 * setup.scan_s:
            self.spoil("spectrometer", "the scan was cut short")
        return True

    def _holds_a_scan(self, cart: Cart, waited_s: float) -> bool:
        """Whenever it starts. A host's count of files shows if scans have stopped or lengthened."""
        host = cart.host
        if waited_s < CLOCK_SLACK_S - 1:
            self._files = host.files_saved
        is_watched = host.period_s and cart.sensed.linked
        self.awaits_files = False
        if is_watched and host.files_saved < self._files + 2:
            self._unsaved_s = waited_s
            self.awaits_files = waited_s >= window_s(cart)
        is_whole = waited_s >= max(window_s(cart), self._unsaved_s + CLOCK_SLACK_S)
        return is_whole or waited_s >= window_s(cart) + _FILES_OVERDUE_S

    def record(self, cart: Cart, subject: str, rejected: str) -> None:
        rejected = self.spoiled.check["subject"] if self.spoiled else rejected
        if self.spoiled and self.spoiled.check["value"] is not None:
            rejected = cart.limits[self.spoiled.check["id"]].title + " was out of its limit"
        if self.kind == "sample" and not rejected:
            rejected = cart.why_no_sample_counts()
        means = {name: total / max(self.count, 1) for name, total in self.sums.items()}
        cart.record(
            {
                "type": "scan",
                "scan": cart.progress.scans + 1,
                "analyzer": self.cell.analyzer,
                "kind": self.kind,
                "subject": subject,
                "gas": self.cell.gas,
                "timing": self._timing(cart),
                "start_ms": self.asked_ms if self.start_us is None else self.start_us // 1000,
                "end_ms": cart.now_ms if self.end_us is None else self.end_us // 1000,
                "trigger_us": self.trigger_us,
                "start_us": self.start_us,
                "volumes": self.volumes,
                "rejected": rejected,
                "independent": self.independent and not rejected,
                "cell_mmhg": means["cell_mmhg"],
                "cell_c": means["cell_c"],
                "cell_flow_lpm": means["cell_flow_lpm"],
                "spike_flow_lpm": means["spike_flow_lpm"],
            }
        )
        if self.independent and not rejected:
            self.cell.mark_sampled(cart.now_ms)

    def _timing(self, cart: Cart) -> Timing:
        if cart.setup.scan_input == "none" and not cart.setup.trigger_out:
            return "window"
        return "none" if self.start_us is None else "edge"


def window_s(cart: Cart) -> float:
    """Long enough to hold one whole scan. Zero where a signal shows when the scan is."""
    is_unseen = cart.setup.scan_input == "none" and not cart.setup.trigger_out
    return cart.scan_period_s + cart.scan_s + 2 * CLOCK_SLACK_S if is_unseen else 0


def is_independent(cart: Cart, cell: Cell) -> bool:
    """Method 320 3.22 and PS-15 3.17: enough cell volumes, and the residence time, have passed."""
    has_waited = cell.sampled_ms is None or cart.now_ms - cell.sampled_ms >= cart.residence_ms
    return has_waited and cart.limits["sample.spacing"].allows(cell.volumes_since_sample)


class TakeScan(Request):
    """Scan with one analyzer, or two in step. `kinds` has the kind of spectrum for each.

    The result is None if the spectra are good, and otherwise the failure that spoiled them.
    """

    def __init__(self, kinds: dict[int, str], subject: str = "") -> None:
        self._scanning = "Scanning: " + " and ".join(kinds[analyzer] for analyzer in sorted(kinds))
        self.activity = self._scanning
        self._kinds = kinds
        self._subject = subject
        self._exposures: list[_Exposure] = []
        self._running: list[_Exposure] = []

    def begin(self, cart: Cart) -> None:
        super().begin(cart)
        self._exposures = [
            _Exposure(cart, cart.cells[analyzer - 1], self._kinds[analyzer])
            for analyzer in sorted(self._kinds)
        ]
        self._running = list(self._exposures)
        if cart.setup.trigger_out:
            cart.plumbing.triggers = {TRIGGERS[analyzer - 1] for analyzer in self._kinds}

    def poll(self, cart: Cart) -> object:
        if cart.now_ms - self.started_ms >= _PULSE_MS:
            cart.plumbing.triggers = set()
        for exposure in list(self._running):
            exposure.follow_edges(cart)
            exposure.watch_cell(cart)
            exposure.watch_route(cart)
            if exposure.is_over(cart):
                self._running.remove(exposure)
        if self._running:
            self.activity = AWAITING_FILES if self._running[0].awaits_files else self._scanning
            return PENDING
        spoiled = [exposure.spoiled for exposure in self._exposures if exposure.spoiled]
        self.cancel(cart, "the other analyzer's scan was lost" if spoiled else "")
        return spoiled[0] if spoiled else None

    def cancel(self, cart: Cart, reason: str) -> None:
        cart.plumbing.triggers = set()
        for exposure in self._exposures:
            exposure.record(cart, self._subject, reason)
        self._exposures = []

    def status(self, cart: Cart) -> WaitStatus:
        length_s = window_s(cart) or cart.setup.scan_s
        return {"left_s": max(0, length_s - self.waited_s(cart))}
