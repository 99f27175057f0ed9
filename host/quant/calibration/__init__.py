"""The library prepared for one instrument. Each module imports only those listed before it.

conditions  which references suit the cell's temperature and pressure
grid        the wavenumber axis, in blocks
growth      a gas's spectrum at any amount, from its levels
noise       a reference's noise and impurities
references  Calibration: the cleaned references on the grid, with their errors
levels      making one from each gas's references
resolution  the library at each of its resolutions
blur        a calibration as a coarser spectrometer sees it
weights     the weight of each point
equations   weighted least squares under a baseline
regions     each gas's analytical regions
"""
