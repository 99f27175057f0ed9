"""The method file: TOML that a user may edit."""

import json
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from host.inputs.config import load_config
from host.quant.method import Algorithm, GasMethod, Method
from host.spectra.spectrum import Region

VERSION = 1
_DEFAULT = Method()
_COMMENTS = {
    "algorithm": 'Or "classical": one reference a gas, equal weights, a baseline a region.',
    "regions": "The wavenumbers that are fitted, cm-1. Cut a span out to keep it from every gas.",
    "max_absorbance": "Darker points are left out.",
    "fit_axis": "Fit the stretch and offset of the wavenumber axis.",
    "fit_line_width": "Fit a small difference in line width.",
    "reference_u95_percent": "The 95 % uncertainty of the references' concentrations.",
    "conditions_u95_percent": "That of path length, temperature and pressure together.",
}


def _ascending(region: Region) -> Region:
    low, high = sorted(region)
    if not 0 <= low < high < 1e6:
        raise ValueError("a region is two different wavenumbers, as in [2030, 2230]")
    return low, high


_Regions = list[Annotated[Region, AfterValidator(_ascending)]]


class _Gas(BaseModel):
    regions: _Regions = []
    reference_ppm: float | None = Field(None, gt=0)


class _File(BaseModel):
    version: int = Field(VERSION, ge=1, le=VERSION)
    algorithm: Algorithm = _DEFAULT.algorithm
    regions: _Regions = []
    max_absorbance: float = Field(_DEFAULT.max_absorbance, gt=0, le=3)
    fit_axis: bool = _DEFAULT.fit_axis
    fit_line_width: bool = _DEFAULT.fit_line_width
    reference_u95_percent: float = Field(_DEFAULT.reference_u95_percent, ge=0, le=100)
    conditions_u95_percent: float = Field(_DEFAULT.conditions_u95_percent, ge=0, le=100)
    gases: dict[str, _Gas] = {}


def read_method(path: Path) -> Method:
    file = load_config(path, _File)
    gases = {name: GasMethod(gas.regions, gas.reference_ppm) for name, gas in file.gases.items()}
    return Method(**{key: getattr(file, key) for key in _COMMENTS}, gases=gases, source=path)


def method_text(method: Method) -> str:
    """The values that TOML needs here are written as in JSON."""
    lines = ["# An ftircart analysis method. A setting that is left out is chosen automatically."]
    lines.append(f"version = {VERSION}")
    for key, comment in _COMMENTS.items():
        lines += ["", f"# {comment}", f"{key} = {json.dumps(getattr(method, key))}"]
    lines += [
        "",
        "# Analytical regions, best first: where noise, residual and band area are judged.",
    ]
    lines.append("# For the classical fit, reference_ppm names a gas's level [the middle one].")
    for name, gas in method.gases.items():
        lines += ["", f"[gases.{json.dumps(name, ensure_ascii=False)}]"]
        lines.append(f"regions = {json.dumps(gas.regions)}")
        if gas.reference_ppm:
            lines.append(f"reference_ppm = {gas.reference_ppm}")
    return "\n".join(lines) + "\n"
