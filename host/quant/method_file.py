"""The method file: TOML that a user may edit."""

import json
from pathlib import Path

from host.inputs.gases import named_twice
from host.inputs.remarks import remark
from host.quant.method import FILE_VERSION, GasMethod, Method

# Strings, numbers, booleans and lists are written the same in TOML as in JSON.
_SETTINGS = """\
# An ftircart analysis method. A setting that is left out is chosen automatically.
version = {version}

# Or "classical": one reference a gas, equal weights, a baseline a region.
algorithm = {algorithm}

# The wavenumbers that are fitted, cm-1. Cut a span out to keep it from every gas.
regions = {regions}

# Darker points are left out.
max_absorbance = {max_absorbance}

# Fit the stretch and offset of the wavenumber axis.
fit_axis = {fit_axis}

# Fit a small difference in line width.
fit_line_width = {fit_line_width}

# The 95 % uncertainty of the references' concentrations.
reference_u95_percent = {reference_u95_percent}

# That of path length, temperature and pressure together.
conditions_u95_percent = {conditions_u95_percent}

# Analytical regions, best first: where noise, residual and band area are judged.
# For the classical fit, reference_ppm names a gas's level [the middle one].
"""


def load_method(path: Path | str) -> Method:
    # Imported here, so that an analysis without a method file never loads pydantic.
    from host.inputs.config import load_config
    from host.quant.method_schema import MethodFile

    file = load_config(Path(path), MethodFile)
    if twice := named_twice(file.gases):
        remark(path, f"{' and '.join(twice)} are one gas, which takes the settings of {twice[1]}")
    return Method(
        algorithm=file.algorithm,
        regions=file.regions,
        gases={name: GasMethod(gas.regions, gas.reference_ppm) for name, gas in file.gases.items()},
        max_absorbance=file.max_absorbance,
        fit_axis=file.fit_axis,
        fit_line_width=file.fit_line_width,
        reference_u95_percent=file.reference_u95_percent,
        conditions_u95_percent=file.conditions_u95_percent,
        source=Path(path),
    )


def method_text(method: Method) -> str:
    text = _SETTINGS.format(
        version=FILE_VERSION,
        algorithm=json.dumps(method.algorithm),
        regions=json.dumps(method.regions),
        max_absorbance=method.max_absorbance,
        fit_axis=json.dumps(method.fit_axis),
        fit_line_width=json.dumps(method.fit_line_width),
        reference_u95_percent=method.reference_u95_percent,
        conditions_u95_percent=method.conditions_u95_percent,
    )
    for name, gas in method.gases.items():
        text += f"\n[gases.{json.dumps(name, ensure_ascii=False)}]\n"
        text += f"regions = {json.dumps(gas.regions)}\n"
        if gas.reference_ppm:
            text += f"reference_ppm = {gas.reference_ppm}\n"
    return text
