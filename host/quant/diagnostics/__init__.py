"""Looking into a library or a fit, for `ftircart library` and `ftircart fit`."""
