"""Measuring and judging a job's checks, one module a family."""
