"""The limits that the calculations are judged by. Those that the cart also checks are its own."""

from device.limits import WARN, Limit, limits_for


def at_most(clause: str, high: float, unit: str = "") -> Limit:
    """For a limit that follows from the user's own requirements."""
    return Limit("", "", None, high, unit, clause)


def at_least(clause: str, low: float, unit: str = "") -> Limit:
    return Limit("", "", low, None, unit, clause)


METHOD_320 = limits_for("m320")
PS_15 = limits_for("ps15")
MIN_PEAK = 0.01  # Absorbance, where no detection limit is required (Method 320 1.2.1).

M301_CLAUSE = "Method 301 (2018) 12"
METHOD_301 = METHOD_320 | {
    name: METHOD_320[name].moved(None, high, M301_CLAUSE)
    for name, high in {
        "validation.samples": None,
        "validation.precision": 20,
        "validation": None,
    }.items()
}

# fmt: off
M301_BIAS = Limit("m301.bias", "Relative bias", None, 30, "%", M301_CLAUSE)
M301_SMALL_BIAS = Limit("m301.small-bias", "Relative bias that needs no correction", None, 10, "%",
                        M301_CLAUSE)

RATA_RUNS = Limit("rata.runs", "Runs used", 9, None, "", "PS-15 11.1.1.4")
RATA_LEFT_OUT = Limit("rata.left-out", "Runs left out", None, 3, "", "PS-15 11.1.1.4")
RATA = Limit("rata", "Relative accuracy", None, 20, "% of the reference", "PS-2 13.2")
RATA_OF_STANDARD = Limit("rata.standard", "Relative accuracy", None, 10, "% of the standard",
                         "PS-2 13.2")
RATA_LOW_EMISSIONS = 0.5  # Of the standard, below which the standard is the denominator.

AUDIT_SPECTRA = Limit("audit.spectra", "Audit spectrum", -5, 5, "%", "PS-15 9.2.2")
INDEPENDENT_ANALYSIS = Limit("independent", "Independent analysis", -20, 20, "%", "PS-15 9.3")
INDEPENDENT_SPECTRA = Limit("independent.spectra", "Spectra compared", 3, None, "", "PS-15 9.3")

TOTAL_ABSORBANCE = Limit("total-absorbance", "Average total absorbance", None, 2, "absorbance",
                         "Protocol B.2.5")
ANALYTE_PEAK = Limit("analyte-peak", "Peak at the most expected", 0.01, 1, "absorbance",
                     "Method 320 8.1.3", WARN)
LIBRARY_STEP = Limit("library.step", "Largest step between references", None, 10, "times",
                     "Protocol 4.6.3", WARN)
LIBRARY_LOWEST = Limit("library.lowest", "Lowest reference", None, 10, "times DL",
                       "Protocol 4.6.3", WARN)
CTS_DISTANCE = Limit("cts.distance", "Distance to a CTS band", None, 25, "%", "Protocol 4.5.1")
CTS_OVER_NOISE = Limit("cts.signal", "CTS peak over the noise", 10, None, "times", "Protocol 4.5.2")
CTS_PEAK = Limit("cts.peak", "CTS peak", None, 1.5, "absorbance", "Protocol 4.5.2")
# Two lines that are both as narrow as the instrument shows agree only to its own tolerance.
CTS_LINE = Limit("cts.line", "Narrowest CTS line", None, METHOD_320["resolution"].most,
                 "% of the analyte's", "Protocol 4.5.3; the figure is ours", WARN)
CTS_REPLACEMENT = Limit("cts.replacement", "CTS cylinder", -5, 5, "% from the reference's",
                        "Protocol 4.5.5", WARN)
FREQUENCY_SHIFT = Limit("shift", "Frequency shift", None, 50, "% of the line width",
                        "Protocol 5.6.2")
NIOSH_PRESSURE = Limit("niosh.pressure", "Pressure", 725, 795, "mmHg", "NIOSH 3800 B2")
# fmt: on
