"""Spectra, concentrations, QA, the job record, reports, the console and the command line."""

__version__ = "0.1.0"
