"""Simulated faults through the whole product."""
