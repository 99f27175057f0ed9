"""Results on real spectra, against known values."""
