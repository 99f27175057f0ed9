"""A library prepared for one instrument: its grid, references, weights and regions."""
