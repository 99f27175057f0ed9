"""The sensors and the flow set point: where they are wired, and how volts become units."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from device.arithmetic import ZERO_CELSIUS_K
from device.settings import Setup
from hal.config.section import CartSection

SUPPLY_V = 3.3  # Of the converters, which share the Pi's I2C levels.
ADC_STEP_V = 4.096 / 32768
# NAMUR NE 43: a 4 to 20 mA signal is a measurement from 3.8 to 20.5 mA.
MIN_SHARE = (3.8 - 4) / 16
MAX_SHARE = (20.5 - 4) / 16


class Sensor(CartSection):
    address: int = Field(ge=0x48, le=0x4B)
    channel: int = Field(ge=0, le=3)
    low: float = 0.0
    high: float
    accuracy: float = Field(gt=0)
    signal: Literal["current", "voltage"] = "current"
    shunt_ohm: float = Field(default=150.0, gt=0)
    low_v: float = Field(default=0.0, ge=0)
    high_v: float = Field(default=10.0, gt=0)
    divider: float = Field(default=0.25, gt=0, le=1)
    calibration: list[tuple[float, float]] = Field(default=[], max_length=50)
    standard_c: float | None = Field(default=None, ge=0, le=40)

    @property
    def span_v(self) -> tuple[float, float]:
        """What the converter sees at `low` and at `high`."""
        if self.signal == "current":
            return 0.004 * self.shunt_ohm, 0.020 * self.shunt_ohm
        return self.low_v * self.divider, self.high_v * self.divider

    @model_validator(mode="after")
    def _range_is_possible(self) -> Self:
        low_v, high_v = self.span_v
        if self.low >= self.high:
            raise ValueError("high must be above low")
        if low_v >= high_v:
            raise ValueError("high_v must be above low_v")
        if (max_v := low_v + MAX_SHARE * (high_v - low_v)) >= SUPPLY_V:
            part = "shunt_ohm" if self.signal == "current" else "divider"
            raise ValueError(
                f"the top of the range would put {max_v:.2f} V on a {SUPPLY_V} V converter; "
                f"{part} must be smaller"
            )
        if (step := (self.high - self.low) * ADC_STEP_V / (high_v - low_v)) > self.accuracy:
            raise ValueError(f"one step of the converter is {step:.2g}, coarser than accuracy")
        return self

    @model_validator(mode="after")
    def _keys_suit_the_signal(self) -> Self:
        others = {"current": {"low_v", "high_v", "divider"}, "voltage": {"shunt_ohm"}}
        if stray := sorted(others[self.signal] & self.model_fields_set):
            raise ValueError(f'{stray[0]} has no meaning while signal is "{self.signal}"')
        return self

    @model_validator(mode="after")
    def _calibration_is_plausible(self) -> Self:
        for before, after in pairwise(sorted(self.calibration)):
            if after[0] <= before[0] or after[1] <= before[1]:
                raise ValueError("calibration must give a higher true value for a higher reading")
        for shown, true in self.calibration:
            if abs(true - shown) > 0.2 * (self.high - self.low):
                raise ValueError(
                    f"calibration moves {shown:g} to {true:g}, over a fifth of the range; "
                    "check low, high and the units"
                )
        return self


_GAUGE = {"high": 1000.0, "accuracy": 2.5}
_THERMOMETER = {"high": 300.0, "accuracy": 2.0}
_FLOW_METER = {"high": 10.0, "accuracy": Setup.cell_flow_accuracy_lpm}
_REFERENCE: dict[str, Mapping[str, float]] = {
    "cell_mmhg": {"address": 0x48, "channel": 0, **_GAUGE},
    "cell_c": {"address": 0x48, "channel": 1, **_THERMOMETER},
    "cell_flow_lpm": {"address": 0x48, "channel": 2, **_FLOW_METER},
    "spike_flow_lpm": {"address": 0x48, "channel": 3, "high": 5.0, "accuracy": 0.1},
    "line_c": {"address": 0x49, "channel": 0, **_THERMOMETER},
    "line_2_c": {"address": 0x49, "channel": 1, **_THERMOMETER},
    "line_flow_lpm": {"address": 0x49, "channel": 2, **_FLOW_METER},
    "cell_2_mmhg": {"address": 0x4A, "channel": 0, **_GAUGE},
    "cell_2_c": {"address": 0x4A, "channel": 1, **_THERMOMETER},
    "cell_2_flow_lpm": {"address": 0x4A, "channel": 2, **_FLOW_METER},
}


class Sensors(CartSection):
    """The last five are fitted if their table is there, even empty."""

    cell_mmhg: Sensor = Sensor.model_validate(_REFERENCE["cell_mmhg"])
    cell_c: Sensor = Sensor.model_validate(_REFERENCE["cell_c"])
    cell_flow_lpm: Sensor = Sensor.model_validate(_REFERENCE["cell_flow_lpm"])
    spike_flow_lpm: Sensor = Sensor.model_validate(_REFERENCE["spike_flow_lpm"])
    line_c: Sensor = Sensor.model_validate(_REFERENCE["line_c"])
    line_2_c: Sensor | None = None
    line_flow_lpm: Sensor | None = None
    cell_2_mmhg: Sensor | None = None
    cell_2_c: Sensor | None = None
    cell_2_flow_lpm: Sensor | None = None

    def fitted(self) -> dict[str, Sensor]:
        return {name: sensor for name, sensor in self if sensor}

    @model_validator(mode="before")
    @classmethod
    def _fill_in_defaults(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        return {
            name: {**_REFERENCE.get(name, {}), **keys} if isinstance(keys, dict) else keys
            for name, keys in given.items()
        }

    @model_validator(mode="after")
    def _each_has_its_own_channel(self) -> Self:
        users: dict[tuple[int, int], str] = {}
        for name, sensor in self.fitted().items():
            user = users.setdefault((sensor.address, sensor.channel), name)
            if user != name:
                raise ValueError(
                    f"channel {sensor.channel} at {sensor.address:#x} is used twice, "
                    f"by {user} and by {name}"
                )
            if sensor.standard_c is not None and not name.endswith("_lpm"):
                raise ValueError(f"{name} is no flow meter, so standard_c has no meaning there")
        return self


class SetPoint(CartSection):
    fitted: bool = Setup.has_set_point
    address: int = Field(default=0x60, ge=0x60, le=0x67)
    full_scale_lpm: float = Field(default=Setup.max_cylinder_lpm, gt=0)  # At the highest code.
    standard_c: float | None = Field(default=None, ge=0, le=40)


def litres_per_litre(from_c: float | None, to_c: float) -> float:
    """Standard litres at `to_c` in one at `from_c`. None means that the two are the same."""
    return 1.0 if from_c is None else (ZERO_CELSIUS_K + to_c) / (ZERO_CELSIUS_K + from_c)
