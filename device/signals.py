"""What goes into a tick and what comes out: the whole of the controller's contact with the cart."""

from device.schema import Command

# Valves and pumps. With all of them off the cylinders are shut and the cell is vented.
CYLINDERS = ("zero", "cts", "spike")
BASE_PARTS = CYLINDERS + ("to_probe", "sample", "pump", "seal")  # `seal` shuts the vent.
VACUUM_PARTS = ("vacuum", "vacuum_pump")
SECOND_LINE_PARTS = ("pump_2", "sample_2")  # `sample_2` leads line 2 into the first cell.
SECOND_CELL_PARTS = ("pump_2", "cell_2_sample", "to_cell_2")
PARTS = BASE_PARTS + VACUUM_PARTS + SECOND_LINE_PARTS + SECOND_CELL_PARTS[1:]

# Outputs that move no gas, and so need no gate.
TRIGGERS = ("trigger", "trigger_2")
HEARTBEAT = "heartbeat"

BUTTONS = ("start", "next", "abort")

# Flows are in standard litres. `spike_flow_lpm` is the flow from whichever cylinder is open.
BASE_SENSORS = ("cell_mmhg", "cell_c", "cell_flow_lpm", "spike_flow_lpm", "line_c")
SECOND_LINE_SENSORS = ("line_2_c", "line_flow_lpm")  # The flow is line 1's, by-pass included.
SECOND_CELL_SENSORS = ("line_2_c", "cell_2_mmhg", "cell_2_c", "cell_2_flow_lpm")
SENSORS = BASE_SENSORS + SECOND_LINE_SENSORS + SECOND_CELL_SENSORS[1:]


class Inputs:
    """One tick's view of the world.

    now_ms:   monotonic time, which never wraps.
    readings: by sensor; None or absent where the reading is invalid.
    buttons:  those held down now, bounce and all.
    edges:    (analyzer, signal, time_us) since the last tick, on the clock of `now_ms`. The
              analyzer is 1 or 2. The signal is "trigger" when our own trigger went out, and
              "start" or "end" from the spectrometer.
    commands: from the host or the service.
    linked:   whether a host is listening.
    trouble:  what the back end cannot work with, such as a full disk. It latches a fault.
    """

    def __init__(
        self,
        now_ms: int,
        readings: dict[str, float | None],
        buttons: list[str] | None = None,
        edges: list[tuple[int, str, int]] | None = None,
        commands: list[Command] | None = None,
        linked: bool = False,
        trouble: str = "",
    ) -> None:
        self.now_ms = now_ms
        self.readings = readings
        self.buttons = buttons or []
        self.edges = edges or []
        self.commands = commands or []
        self.linked = linked
        self.trouble = trouble


class Outputs:
    """The names that are on, all others being off, and the cylinder flow to ask for."""

    def __init__(self, on: set[str], cylinder_lpm: float = 0.0) -> None:
        self.on = on
        self.cylinder_lpm = cylinder_lpm
