"""The parts of the report. Each turns findings into blocks, and knows no file format."""
