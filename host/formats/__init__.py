"""Spectrum files: reading them by their content, and writing them."""
