"""The cart's safety rules, worked out from its plumbing. Nothing here comes from `device`."""

PARTS = (
    "zero", "cts", "spike", "to_probe", "sample", "pump", "seal", "vacuum", "vacuum_pump",
    "pump_2", "sample_2", "cell_2_sample", "to_cell_2",
)  # fmt: skip
CYLINDERS = {"zero", "cts", "spike"}
SET_POINT_C, COLDEST_C, MAX_MMHG, MIN_LPM, MAX_SPIKE = 191, 166, 950, 0.3, 0.10


def sources(on):
    """What is open into each cell."""
    into = {"cell": [], "cell_2": []}
    if "to_probe" not in on:
        into["cell_2" if "to_cell_2" in on else "cell"] += sorted(on & CYLINDERS)
    for valve, line, cell in (
        ("sample", "line", "cell"),
        ("sample_2", "line_2", "cell"),
        ("cell_2_sample", "line_2", "cell_2"),
    ):
        if valve in on:
            into[cell].append(line)
    return into


def plumbing_breach(on, flood):
    into = sources(on)
    if len(on & CYLINDERS) > 1:
        return "two cylinders"
    if any(len(gases) > 1 for gases in into.values()):
        return "gases meet in a cell"
    if "vacuum" in on and into["cell"]:
        return "vacuum with an inlet"
    if {"to_probe", "to_cell_2"} <= on or (flood and "to_probe" not in on):
        return "cylinder gas has no single way"
    return None


def _lines(on):
    """Each line that is pumped, or open to a cell."""
    into = sources(on)
    pumped = {line for pump, line in (("pump", "line"), ("pump_2", "line_2")) if pump in on}
    return pumped | {gas for gases in into.values() for gas in gases if gas.startswith("line")}


def needed_sensors(on):
    needed = {line + "_c" for line in _lines(on)}
    if on & CYLINDERS:
        needed |= {"spike_flow_lpm", "cell_mmhg", "cell_flow_lpm"}
    if "to_probe" in on:
        needed.add("spike_flow_lpm")
    if on & {"seal", "vacuum", "vacuum_pump"}:
        needed.add("cell_mmhg")
    if "to_cell_2" in on:
        needed |= {"cell_2_mmhg", "cell_2_flow_lpm"}
    for cell, gases in sources(on).items():
        if any(gas.startswith("line") for gas in gases):
            needed |= {cell + "_mmhg", cell + "_c", cell + "_flow_lpm"}
    return needed


def holding_stack_gas(on, flood):
    lines = _lines(on) - ({"line"} if flood and on & CYLINDERS else set())
    return lines | {cell for cell, gases in sources(on).items() if lines.intersection(gases)}


def _probe_breach(on, flood, readings, asked_lpm):
    drawn_lpm = 0
    if "pump" in on:
        through_cell_lpm = readings["cell_flow_lpm"] if "sample" in on else 0
        drawn_lpm = readings.get("line_flow_lpm", through_cell_lpm)
    added_lpm = readings["spike_flow_lpm"]
    if flood:
        metered = "sample" in on and "seal" not in on
        exceeds = "pump" not in on or (metered and added_lpm > max(drawn_lpm, MIN_LPM))
        return None if exceeds else "a flood under the sample flow"
    if drawn_lpm < MIN_LPM:
        return "a spike with no sample flow"
    return "a spike over its ratio" if max(added_lpm, asked_lpm) > MAX_SPIKE * drawn_lpm else None


def breach(on, flood, readings, asked_lpm):
    """The rule that these outputs break, or None. `readings` are the valid ones."""
    if found := plumbing_breach(on, flood):
        return found
    if not needed_sensors(on) <= set(readings):
        return "an invalid sensor"
    if any(gases and readings[cell + "_mmhg"] > MAX_MMHG for cell, gases in sources(on).items()):
        return "an inlet above the pressure limit"
    if any(readings[place + "_c"] < COLDEST_C for place in holding_stack_gas(on, flood)):
        return "stack gas in the cold"
    if "to_probe" in on and on & CYLINDERS:
        return _probe_breach(on, flood, readings, asked_lpm)
    return None
