"""Fitting one spectrum. Each module imports only those listed before it.

gaps            stretches of a sample that hold no measurement
instrument      the terms for a shifted axis and wider lines
solution        a fit's state
solver          the multi-level fit
first_estimate  where that fit starts
uncertainty     intervals and detection limits
residual        structure that the fit leaves unexplained
artefacts       a dim source, ice and fringes
axis_search     an axis that is far off
screening       naming its cause, from a second library
model           a finished fit, point by point
fitter          Fitter: the solver and screen for one instrument
matching        trying line shapes and axes until a sample fits
flags           reasons not to trust a number
classical       the single-level fit, as an alternative
result          concentrations, intervals, flags and notes
"""
