"""What the free-text names of axes mean, in JCAMP-DX and in the headings of text files."""

import re

from host.spectra.spectrum import Kind

_KINDS = {
    r"(micromol/mol|[uµμ]mol/mol|ppm)\W*(-1\W*)?m": Kind.ABSORPTIVITY,
    r"kubelka|k-m\b|optical|refracti|cross.?section|molecule|emissi|molar|coeffic": Kind.OTHER,
    r"absorptivity|absorptance|\bmau\b|milli.?abs": Kind.OTHER,
    r"absorban|\babs\b|extin[ck]tion|log ?\(?1/[rt]|^\W*au?\W*$": Kind.ABSORBANCE,
    r"(percent|%)\W*t(rans|\b)|\bt(rans\w*)?\W*%": Kind.PERCENT_TRANSMITTANCE,
    r"transmi|^\W*t\W*$": Kind.TRANSMITTANCE,
    r"reflect|% ?r\b": Kind.REFLECTANCE,
    r"interfer|igram": Kind.INTERFEROGRAM,
    r"single.?(beam|channel)|energy": Kind.SINGLE_BEAM,
}
_X_UNITS = {
    r"1/cm|cm\W{0,2}1|wave ?number": "cm-1",
    r"micromet|micron|(?<![a-z])[uµμ]m\b": "um",
    r"nanomet|(?<![a-z])nm\b": "nm",
    r"point": "points",
}
_OTHER_TECHNIQUES = {
    r"raman": "a Raman spectrum",
    r"\bnmr\b|chemical shift": "an NMR spectrum",
    r"mass spec|m/z": "a mass spectrum",
    r"\buv|ultraviolet|visible": "an ultraviolet or visible spectrum",
    r"\b(epr|esr|emr)\b|gauss": "an electron spin resonance spectrum",
    r"chromatog|retention": "a chromatogram",
    r"fluoresc": "a fluorescence spectrum",
    r"x-?ray|2.?theta": "an X-ray pattern",
}


def kind_named(label: str) -> Kind | None:
    return next((kind for rule, kind in _KINDS.items() if re.search(rule, label.lower())), None)


def x_unit_named(label: str) -> str | None:
    return next((unit for rule, unit in _X_UNITS.items() if re.search(rule, label.lower())), None)


def technique_named(label: str) -> str | None:
    """What the label says the data are, if not infrared."""
    found = (what for rule, what in _OTHER_TECHNIQUES.items() if re.search(rule, label.lower()))
    return next(found, None)
