"""What a developer or installer runs. Start one with `python -m`, as in tools.benchmarks.analyze.

accuracy/         results on real spectra, against known values
benchmarks/       time and memory, one module for each part of the product
browser/          Chromium for the console's tests, and the manual's picture of the console
campaign/         simulated faults through the whole product
micropython/      device/ compiled for MicroPython, and replayed under it
pi_bench/         the Pi back end over mock pins and chips, for the tests and the cart's benchmark
release/          pins a release's stored files and interface, for tests/release
mutation.py       mutation testing
ftircart.service  the systemd unit for the Pi
"""
