"""Spectra, concentrations, QA, the job record, reports, the console and the command line."""

from host.shadowing import refuse_shadowed

__version__ = "0.1.0"

refuse_shadowed("device")
