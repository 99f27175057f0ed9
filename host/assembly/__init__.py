"""A judged job from a day worked by hand: the crew's log, joined to the spectra."""
