"""The library prepared for one instrument. Each module imports only those listed before it.

resolution  the references and the sample brought to one line shape
grid        the wavenumber axis, in blocks
growth      a gas's spectrum at any amount, from its levels
noise       a reference's noise and impurities
references  Calibration: the cleaned references on the grid, with their errors
weights     the weight of each point
equations   weighted least squares under a baseline
regions     each gas's analytical regions
"""
