"""Spectra in memory, and the operations on them that need no library."""
