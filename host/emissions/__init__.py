"""From ppm to a permit's units. It judges no QA."""
