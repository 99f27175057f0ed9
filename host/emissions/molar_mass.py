"""Molar masses of the gases that stack tests commonly report."""

import re

# IUPAC's abridged standard atomic weights, g/mol.
ATOMIC_WEIGHTS = {
    "H": 1.008, "C": 12.011, "N": 14.007, "O": 15.999, "F": 18.998, "Si": 28.085, "P": 30.974,
    "S": 32.06, "Cl": 35.45, "Br": 79.904, "I": 126.90,
}  # fmt: skip

NAMES_BY_FORMULA = {
    "H2O": ["water", "water vapor", "water vapour"],
    "CO": ["carbon monoxide"],
    "CO2": ["carbon dioxide"],
    "NO": ["nitric oxide", "nitrogen monoxide"],
    "NO2": ["nitrogen dioxide"],
    "N2O": ["nitrous oxide"],
    "NH3": ["ammonia"],
    "HNO3": ["nitric acid"],
    "HCN": ["hydrogen cyanide"],
    "HNCO": ["isocyanic acid"],
    "HF": ["hydrogen fluoride"],
    "HCl": ["hydrogen chloride"],
    "HBr": ["hydrogen bromide"],
    "O3": ["ozone"],
    "SO2": ["sulfur dioxide", "sulphur dioxide"],
    "SO3": ["sulfur trioxide", "sulphur trioxide"],
    "H2S": ["hydrogen sulfide", "hydrogen sulphide"],
    "H2SO4": ["sulfuric acid", "sulphuric acid"],
    "COS": ["carbonyl sulfide", "carbonyl sulphide", "OCS"],
    "CS2": ["carbon disulfide", "carbon disulphide"],
    "SF6": ["sulfur hexafluoride", "sulphur hexafluoride"],
    "NF3": ["nitrogen trifluoride"],
    "SiF4": ["silicon tetrafluoride"],
    "CF4": ["carbon tetrafluoride"],
    "C2F6": ["hexafluoroethane"],
    "CCl4": ["carbon tetrachloride"],
    "COCl2": ["phosgene"],
    "CHCl3": ["chloroform"],
    "CH2Cl2": ["dichloromethane", "methylene chloride"],
    "CH3Br": ["methyl bromide"],
    "C2H3Cl": ["vinyl chloride"],
    "C2Cl4": ["tetrachloroethene", "perchloroethylene"],
    "CH4": ["methane"],
    "C2H2": ["acetylene"],
    "C2H4": ["ethylene", "ethene"],
    "C2H6": ["ethane"],
    "C3H6": ["propylene", "propene"],
    "C3H8": ["propane"],
    "C4H6": ["1,3-butadiene"],
    "C4H10": ["butane", "n-butane", "isobutane"],
    "C6H14": ["hexane", "n-hexane"],
    "C6H6": ["benzene"],
    "C7H8": ["toluene"],
    "C8H8": ["styrene"],
    "C8H10": ["xylene", "o-xylene", "m-xylene", "p-xylene", "ethylbenzene"],
    "CH2O": ["formaldehyde", "HCHO", "H2CO"],
    "CH4O": ["methanol", "MeOH"],
    "CH2O2": ["formic acid", "HCOOH"],
    "C2H4O": ["acetaldehyde", "ethylene oxide"],
    "C2H4O2": ["acetic acid"],
    "C2H6O": ["ethanol", "EtOH"],
    "C3H3N": ["acrylonitrile"],
    "C3H4O": ["acrolein"],
    "C3H6O": ["acetone", "propionaldehyde"],
    "C3H8O": ["isopropanol", "isopropyl alcohol"],
    "C4H8O": ["2-butanone", "methyl ethyl ketone", "MEK"],
    "C6H6O": ["phenol"],
}

_ATOM = re.compile(rf"({'|'.join(sorted(ATOMIC_WEIGHTS, key=len, reverse=True))})([1-9]\d?)?")
# Only a name that opens like C3H8 is taken as a formula: HC and CFC11 would parse, and be wrong.
_ORGANIC = re.compile(rf"C([1-9]\d?)?H[1-9]\d?({_ATOM.pattern})*")


def _key(name: str) -> str:
    return re.sub(r"[\s,_-]", "", name).casefold()


_FORMULAS = {
    _key(name): formula for formula, names in NAMES_BY_FORMULA.items() for name in [formula, *names]
}


def formula_of(gas: str) -> str | None:
    """The formula of a gas named in words or by formula; None if it is not known."""
    return _FORMULAS.get(_key(gas)) or (gas if _ORGANIC.fullmatch(gas) else None)


def molar_mass_g_mol(gas: str) -> float | None:
    formula = formula_of(gas)
    if formula is None:
        return None
    return sum(ATOMIC_WEIGHTS[atom] * int(count or 1) for atom, count in _ATOM.findall(formula))
