"""What a test file says about turning concentrations into emission results."""

from typing import Literal, Self

from pydantic import Field, model_validator

from host.inputs.config import SettingsTable

AIR_O2_PERCENT = 20.9

BelowDetection = Literal["detection-limit", "half-limit", "zero", "as-measured"]
DetectionLimit = Literal["achieved", "mau", "niosh-lod", "required"]
Basis = Literal["ppm-wet", "ppm-dry", "ppm-at-o2", "lb/h", "kg/h"]


class PermitLimit(SettingsTable):
    value: float = Field(gt=0)
    unit: Basis


class GasSettings(SettingsTable):
    molar_mass_g_mol: float | None = Field(default=None, gt=0)
    correction_factor: float = 1.0  # From a validation, never from a QA spike.
    limit: PermitLimit | None = None


class EmissionSettings(SettingsTable):
    below_detection: BelowDetection = "detection-limit"
    detection_limit: DetectionLimit = "achieved"
    reference_o2_percent: float | None = Field(default=None, ge=0, lt=AIR_O2_PERCENT)
    sample_dilution: float = Field(default=1.0, ge=1)  # Total flow over stack gas flow.
    water_gas: str | None = None  # By default, the gas named water or H2O.
    gases: dict[str, GasSettings] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({gas.casefold() for gas in self.gases}) < len(self.gases):
            raise ValueError("a gas is set twice, in different letter case")
        for gas, settings in self.gases.items():
            at_o2 = settings.limit and settings.limit.unit == "ppm-at-o2"
            if at_o2 and self.reference_o2_percent is None:
                raise ValueError(f"the limit of {gas} in ppm-at-o2 needs reference_o2_percent")
        return self

    def of(self, gas: str) -> GasSettings:
        by_name = {name.casefold(): settings for name, settings in self.gases.items()}
        return by_name.get(gas.casefold(), GasSettings())
