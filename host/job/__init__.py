"""A job as its journal tells it: the test, its scans, checks and runs, and the verdict."""
