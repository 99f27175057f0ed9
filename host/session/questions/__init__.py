"""What the host measures in the spectra when the cart asks. It never judges: the limits do."""
