"""A simulated spectrometer for the simulated cart, and the tests that run on both."""
