"""The host at work during a test: it records, analyses, and advises the cart."""
