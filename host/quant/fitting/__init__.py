"""Fitting one spectrum, and saying how far the result can be trusted."""
