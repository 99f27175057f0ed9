"""The host's offered Python API. Every other module under `host` is private."""

from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.formats.writer import write_spectrum
from host.quant.analyzer import Analyzer
from host.quant.library import load_library
from host.quant.method_file import load_method
from host.record.verify import verify
from host.spectra.spectrum import Conditions

__all__ = [
    "Analyzer",
    "Conditions",
    "InputError",
    "load_library",
    "load_method",
    "read_absorbance",
    "verify",
    "write_spectrum",
]
