"""A simulated cart. It models gas, not expected answers."""
