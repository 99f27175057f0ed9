"""The ways gas can be sent through the cart."""


class Route:
    """Valves and pumps that are on together, and the cylinder flow.

    `feeds` names the gas that enters each cell, or is "" where none does. `flood` marks cylinder
    gas that is meant to overflow the probe, which the gate holds to another rule than a spike.
    """

    def __init__(
        self,
        name: str,
        on: tuple[str, ...],
        feeds: tuple[str, str] = ("", ""),
        cylinder_lpm: float = 0.0,
        flood: bool = False,
    ) -> None:
        self.name = name
        self.on = set(on)
        self.feeds = feeds
        self.cylinder_lpm = cylinder_lpm
        self.flood = flood

    def plus(self, *parts: str) -> "Route":
        on = tuple(self.on) + parts
        return Route(self.name, on, self.feeds, self.cylinder_lpm, self.flood)

    def is_like(self, other: "Route") -> bool:
        """Whether hands would set the two alike. A spike's flow is set once, and then left."""
        same_flow = "to_probe" in self.on or self.cylinder_lpm == other.cylinder_lpm
        return (self.name, self.on) == (other.name, other.on) and same_flow


SHUT = Route("shut", ())
UNSURE = Route("unsure", ())  # Of hand valves, from an instruction until it is confirmed.
SEALED = Route("sealed", ("seal",))
VACUUM = Route("vacuum", ("seal", "vacuum", "vacuum_pump"))
STACK = Route("stack", ("pump", "sample"), ("stack", ""))
STACK_2 = Route("stack-2", ("pump_2", "sample_2"), ("stack-2", ""))
STACK_BOTH = Route(
    "stack-both", ("pump", "sample", "pump_2", "cell_2_sample"), ("stack", "stack-2")
)


def direct(cylinder: str, flow_lpm: float, analyzer: int = 1) -> Route:
    if analyzer == 2:
        return Route(cylinder + "-2", (cylinder, "to_cell_2"), ("", cylinder), flow_lpm)
    return Route(cylinder, (cylinder,), (cylinder, ""), flow_lpm)


def spiked(route: Route, flow_lpm: float) -> Route:
    """`route`, with spike gas joining line 1 at the probe."""
    first, second = route.feeds
    on = tuple(route.on) + ("pump", "spike", "to_probe")
    if first == "stack":
        return Route("spiked", on, ("spiked", second), flow_lpm)
    return Route(route.name, on, route.feeds, flow_lpm)


def flooding(cylinder: str, flow_lpm: float, drawn: bool) -> Route:
    """Cylinder gas overflowing the probe, and if `drawn`, pumped from there through the cell."""
    name = cylinder + "-flood"
    if drawn:
        return Route(name, (cylinder, "to_probe", "pump", "sample"), (name, ""), flow_lpm, True)
    return Route(name, (cylinder, "to_probe"), ("", ""), flow_lpm, True)
