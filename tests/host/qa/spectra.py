"""Spectra with closed-form areas and widths."""

import math

import numpy as np

from host.spectra.spectrum import Kind, Spectrum

AXIS = np.arange(600, 4000.01, 0.25)
GAUSSIAN_AREA = math.sqrt(math.pi / (4 * math.log(2)))  # Over height times full width.


def gaussian(x, centre, width, height):
    return height * np.exp(-4 * math.log(2) * ((x - centre) / width) ** 2)


def spectrum(y, x=AXIS, name="made"):
    return Spectrum(name, Kind.ABSORBANCE, np.asarray(x, float), np.asarray(y, float))


def line(height=0.3, width=2.0, centre=950.0, x=AXIS, noise=0.0, seed=0):
    scatter = np.random.default_rng(seed).normal(0, noise, len(x))
    return spectrum(gaussian(x, centre, width, height) + scatter, x)
