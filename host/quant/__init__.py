"""From spectra to concentrations. Each part imports only those listed before it.

plausibility   whether a library's rows can be true
library        the reference spectra
method         the settings of an analysis
results        what a fit gives: Fit, Flag, Curves
method_schema  the keys of a method file
method_file    reading and writing one
calibration/   the library prepared for one instrument, once
fitting/       one spectrum fitted with that calibration
analyzer       Analyzer, which joins those two: start reading here
cell           a sample's path, temperature and pressure, from wherever they are known
files          a file's spectra, through an Analyzer
batch          many files on two cores
diagnostics/   explaining a fit, and checking a library
"""
