"""What the operator is told when a check is not met."""

from device.limits import FAIL, Limit
from device.schema import CheckEvent

_STRONGER_SPIKE = "Check the line and the library, and use a spike well above the native level"
# By check id, or by the part of it before the dot.
_REMEDIES = {
    "temperature": "Check the heaters and their set points",
    "temperature.floor": "Set the heaters, and their set points in cart.toml, some degrees higher",
    "pressure": "Check that the vent and the exhaust hose are clear",
    "sensor": "Check the sensor's plug, power and scaling, and the cell volume in cart.toml",
    "spectrometer": "Check that the spectrometer is scanning and saving, and any trigger cable",
    "leak.sampling": "Tighten the probe, filter and line fittings",
    "leak.cell": "Tighten the cell fittings",
    "leak.dilution": "A leak does this, and so may the plant. A leak check will tell",
    "leak.step": "A leak or a blocked filter does this. A leak check will tell",
    "purge": "Check that the cylinder is open and not empty, or that the pump draws",
    "gas": "Check the valves, the cylinders' levels in the test file, and any log",
    "log": "Correct the log, or give --clock-offset if it was the analyzer's clock that was wrong",
    "evacuation": "Check the vacuum pump and the cell fittings",
    "background": "Check that the nitrogen is dry and the optics are purged",
    "background.analyte": "The result is low by that much. Purge for longer before a background; "
    "in a log, call that nitrogen a purge",
    "background.drift": "If it recurs, clean the cell's mirrors and windows",
    "noise": "Cool the detector, align the optics or average more scans",
    "mau": "Average more scans, use a longer path, or require a higher detection limit",
    "cts": "Check the CTS cylinder and the cell's alignment",
    "path-length": "Check the path length and the CTS concentration in the test file",
    "resolution": "Check the spectrometer's resolution, aperture and apodization",
    "spike": "Check that the spike flow and the process are steady",
    "spike.steady": "Keep the spike on for longer, with its flow and the process steady",
    "spike.response": "Keep the spike on for longer before its samples",
    "spike.stray": "The tracer was above the stack's own. If the spike's valve was open or leaked, "
    "the result is high by that much",
    "spike.direct": "Check the library and the certificate, or the optics if it has changed",
    "spike.ratio": "Lower the spike flow, or raise the sample flow",
    "spike.tracer": "Check the flow meters' calibration, and look for a by-pass or a leak",
    "spike.recovery": "Look for a cold spot, a wet filter or a reactive fitting",
    "spike.added": "Look for a cold spot, a wet filter or a reactive fitting. If the spike was "
    "small beside the native gas, first try a stronger one",
    "spike.bias": "Look for a loss. Check the library, the certificate and any correction factor",
    "spike.proven": "The spike is inconclusive. Use a stronger one, or wait for a steadier process",
    "spike.size": "It may prove nothing for this gas. To change it, abort now",
    "spike.tracer-level": "Use a cylinder with that much tracer",
    "spike.level": "Change the spike's share of the flow, or its cylinder",
    "spike.match": "Change the spike's share of the flow, or its cylinder",
    "spike.direct-pair": "Purge the regulator, and let the cylinder flow for longer",
    "spike.flood": "Lower the sample flow, or raise max_cylinder_lpm in cart.toml",
    "spike.residue": "Look for a cold spot, a dirty filter or a spike valve that leaks",
    "sample.flow": "Raise it, or show that the system is capable of it",
    "sample.spacing": "Raise the sample flow",
    "run": "Raise the sample flow, and see why spectra were not counted",
    "run.duration": "Sample for longer, and see why spectra were not counted",
    "run.uncertainty": "Find the gas with analyze --screen, add it to the library and reprocess",
    "residual": "Find the gas with analyze --screen, add it to the library and reprocess",
    "range": "Add references at this level, or shorten the path or dilute",
    "validation": "Repair the sampling system, or use two lines if the source varies",
    "validation.error": _STRONGER_SPIKE,
    "validation.correction": _STRONGER_SPIKE,
    "validation.uncertainty": "Use a stronger spike, or two lines if the source varies",
    "validation.flow": "Set the same cell volumes a minute in both analyzers",
    "linearity": "Close the aperture or attenuate the beam",
    "cell-volume": "Correct cell_volume_l in cart.toml",
    "residence-time": "Heat or passivate the cell",
    "system-calibration": "Look for a leak or a loss between the probe and the cell",
    "audit": "Check the library, the path length and the sampling system",
    "references": "Check the cylinders' concentrations, and keep the cell steady",
    "gate": "Correct the cause",
    "operator": "Do what the prompt asks",
}
# Their subjects say more than their values would.
_IN_WORDS = ("leak.dilution", "leak.step", "spike.size", "spike.proven", "gas", "log")


def title_of(check: str, limit: Limit | None) -> str:
    if limit:
        return limit.title
    return "Safety gate" if check == "gate" else "Operator's step"


def describe(check: CheckEvent, limit: Limit | None) -> str:
    """The value, the limit, the clause and what to do."""
    id, value, subject = check["id"], check["value"], check["subject"]
    text = title_of(id, limit) + (" failed: " if check["verdict"] == FAIL else " warning: ")
    if limit and value is not None and not (subject and id in _IN_WORDS):
        text += f"{value:.4g} {limit.unit}" + (f" ({subject})" if subject else "")
        text += ", limit " + limit.describe()
    else:
        text += subject
    if limit:
        text += f" ({limit.clause})"
    return text + ". " + (_REMEDIES.get(id) or _REMEDIES[id.split(".")[0]]) + "."
