"""Simulated tests through the whole product, judged against the simulator's truth."""
