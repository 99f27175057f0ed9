"""Pins a release: what it stored and what it offered, for tests/release to hold later ones to.

The tests replay `bench` and `link` against every pinned release, so only ever add to what they do.
"""
