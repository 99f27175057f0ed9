"""The keys of a method file, and their ranges. Importing this loads pydantic, which is slow."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from host.quant.method import FILE_VERSION, Algorithm, Method
from host.spectra.spectrum import Region

_DEFAULT = Method()


def _ascending(region: Region) -> Region:
    low, high = sorted(region)
    if not 0 <= low < high < 1e6:
        raise ValueError("a region is two different wavenumbers, as in [2030, 2230]")
    return low, high


_Regions = list[Annotated[Region, AfterValidator(_ascending)]]


class _GasTable(BaseModel):
    regions: _Regions = []
    reference_ppm: float | None = Field(None, gt=0)


class MethodFile(BaseModel):
    version: int = Field(FILE_VERSION, ge=1, le=FILE_VERSION)
    algorithm: Algorithm = _DEFAULT.algorithm
    regions: _Regions = []
    max_absorbance: float = Field(_DEFAULT.max_absorbance, gt=0, le=3)
    fit_axis: bool = _DEFAULT.fit_axis
    fit_line_width: bool = _DEFAULT.fit_line_width
    reference_u95_percent: float = Field(_DEFAULT.reference_u95_percent, ge=0, le=100)
    conditions_u95_percent: float = Field(_DEFAULT.conditions_u95_percent, ge=0, le=100)
    gases: dict[str, _GasTable] = {}
