"""Things a developer or installer runs. Start them with `python -m tools.NAME`."""
