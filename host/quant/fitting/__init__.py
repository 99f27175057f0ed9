"""Fitting one spectrum. Each module imports only those listed before it.

instrument      the terms for a shifted axis and wider lines
solver          the multi-level fit
first_estimate  where that fit starts
uncertainty     intervals and detection limits
residual        structure that the fit leaves unexplained
screening       naming its cause, from a second library
flags           reasons not to trust a number
model           a finished fit, point by point
fitter          Fitter: the solver and screen for one instrument
classical       the single-level fit, as an alternative
"""
