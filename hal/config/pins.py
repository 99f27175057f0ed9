"""Which GPIO carries which signal."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from device.signals import HEARTBEAT, PARTS, TRIGGERS
from hal.config.section import CartSection

SCAN_INPUTS = ("scan", "scan_2")

_RESERVED = {0: "the HAT EEPROM", 1: "the HAT EEPROM", 2: "I2C", 3: "I2C"}
# GPIO 0 to 8 are pulled up from power-on, and the serial console holds 14 and 15 high.
_HIGH_AT_BOOT = (4, 5, 6, 7, 8, 14, 15)
_LOW_AT_BOOT_ONLY = (*PARTS, *TRIGGERS, HEARTBEAT)

_NEEDS = {
    "vacuum": ("vacuum_pump",),
    "vacuum_pump": ("vacuum",),
    "sample_2": ("pump_2",),
    "cell_2_sample": ("pump_2", "to_cell_2"),
    "to_cell_2": ("cell_2_sample",),
    "trigger_2": ("cell_2_sample", "trigger"),
    "scan_2": ("cell_2_sample", "scan"),
    "start": ("next", "abort"),
    "next": ("start",),
}


def _whole_number(pin: object) -> object:
    if pin != "none" and type(pin) is not int:
        raise ValueError('a pin is a GPIO number, or "none" for an optional part')
    return pin


def _usable(pin: int | str) -> int | str:
    if isinstance(pin, int) and not 0 <= pin <= 27:
        raise ValueError("pins go by GPIO number, from 4 to 27, not by their place on the header")
    if isinstance(pin, int) and pin in _RESERVED:
        raise ValueError(f"GPIO {pin} is reserved for {_RESERVED[pin]}")
    return pin


def _fitted(pin: object) -> object:
    if pin == "none":
        raise ValueError("every cart needs this part")
    return _whole_number(pin)


Pin = Annotated[int, BeforeValidator(_fitted), AfterValidator(_usable)]
OptionalPin = Annotated[
    int | Literal["none"], BeforeValidator(_whole_number), AfterValidator(_usable)
]


class Pins(CartSection):
    zero: Pin = 17
    cts: Pin = 27
    spike: Pin = 22
    to_probe: Pin = 23
    sample: Pin = 24
    pump: Pin = 25
    seal: Pin = 16
    vacuum: OptionalPin = 20
    vacuum_pump: OptionalPin = 21
    pump_2: OptionalPin = "none"
    sample_2: OptionalPin = "none"
    cell_2_sample: OptionalPin = "none"
    to_cell_2: OptionalPin = "none"
    heartbeat: OptionalPin = 26
    trigger: OptionalPin = 18
    scan: OptionalPin = 7
    trigger_2: OptionalPin = "none"
    scan_2: OptionalPin = "none"
    start: OptionalPin = 4
    next: OptionalPin = 5
    abort: OptionalPin = 6
    green: OptionalPin = 9
    amber: OptionalPin = 10
    red: OptionalPin = 11
    buzzer: OptionalPin = 12

    def fitted(self) -> dict[str, int]:
        return {name: pin for name, pin in self if pin != "none"}

    @model_validator(mode="after")
    def _each_pin_is_safe_and_used_once(self) -> Self:
        users: dict[int, str] = {}
        for name, pin in self.fitted().items():
            if pin in users:
                raise ValueError(f"GPIO {pin} is used twice, by {users[pin]} and by {name}")
            if name in _LOW_AT_BOOT_ONLY and pin in _HIGH_AT_BOOT:
                raise ValueError(
                    f"GPIO {pin} is high while the Pi boots, which would switch {name} on; "
                    "use 9 to 13 or 16 to 27"
                )
            users[pin] = name
        return self

    @model_validator(mode="after")
    def _each_part_is_whole(self) -> Self:
        fitted = self.fitted()
        needs = [(name, other) for name in fitted for other in _NEEDS.get(name, ())]
        if "cell_2_sample" in fitted:  # Both analyzers are timed in the same way.
            needs += [(name, name + "_2") for name in ("trigger", "scan") if name in fitted]
        for name, other in needs:
            if other not in fitted:
                raise ValueError(f"{name} has a pin, so {other} needs one too")
        if "pump_2" in fitted and not {"sample_2", "cell_2_sample"} & set(fitted):
            raise ValueError("pump_2 has a pin, so sample_2 or cell_2_sample needs one too")
        return self
