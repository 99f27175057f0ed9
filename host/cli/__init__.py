"""The `ftircart` command line."""
