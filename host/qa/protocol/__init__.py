"""The calculations of the FTIR Protocol and NIOSH 3800, before a test and after it."""
