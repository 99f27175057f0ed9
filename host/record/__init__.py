"""The tamper-evident record of a job. It knows nothing of what events mean."""
