"""Placing a spectrometer's files in time: which file is which scan."""
