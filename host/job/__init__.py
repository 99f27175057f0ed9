"""A job as its journal tells it: the test, and its attempts, scans and runs."""
