"""The bench: a simulated spectrometer beside the simulated cart."""
