"""Curves of growth: how to mix a gas's references to get its spectrum at any amount.

Absorbance per unit amount is a natural cubic spline in log(amount + knee). A spline is linear in
its data, so one set of weights serves every wavenumber.
"""

import numpy as np

from host.quant.grid import Indices
from host.spectra.spectrum import Array

KNEE = 2.0  # In units of the weakest reference.
SMOOTHING = 0.008  # A spline through every level would follow each one's noise and label error.
DUPLICATE_WITHIN = 0.03  # Closer levels are averaged: a spline through both would swing wildly.


class Growth:
    """The curves of several gases at once. An amount is in units of the gas's top reference."""

    def __init__(self, levels: list[Array]) -> None:
        """`levels` holds each gas's reference amounts, ascending."""
        self.gas_of_reference = np.repeat(np.arange(len(levels)), [len(one) for one in levels])
        self._knee = np.array([KNEE * one[0] for one in levels])
        self._top = np.array([one[-1] for one in levels])
        splines = [_spline(one, knee) for one, knee in zip(levels, self._knee, strict=True)]
        pieces = max(len(starts) for starts, _ in splines)
        self._starts = np.full((len(levels), pieces), np.inf)
        self._cubics = np.zeros((len(self.gas_of_reference), pieces, 4))
        for gas, (starts, cubics) in enumerate(splines):
            self._starts[gas, : len(starts)] = starts
            self._cubics[self.gas_of_reference == gas, : len(starts)] = cubics
        self._levels = np.concatenate(levels)
        self._first = np.searchsorted(self.gas_of_reference, np.arange(len(levels)))
        self._halfway = np.full((len(levels), max(map(len, levels))), np.inf)
        for gas, one in enumerate(levels):
            self._halfway[gas, : len(one) - 1] = np.sqrt(one[:-1] * one[1:])
        self._gases = np.arange(len(levels))
        self._references = np.arange(len(self.gas_of_reference))

    def nearest(self, amounts: Array) -> tuple[Indices, Array]:
        """Each gas's nearest reference, and the amount in units of it."""
        references = self._first + (amounts[:, None] > self._halfway).sum(axis=1)
        return references, amounts / self._levels[references]

    def weights(self, amounts: Array) -> tuple[Array, Array]:
        """Each reference's weight, and its slope. Straight lines below zero and above the top."""
        gas = self.gas_of_reference
        within = np.minimum(np.maximum(amounts, 0), self._top)
        position = np.log1p(within / self._knee)
        piece = (position[:, None] >= self._starts[:, 1:]).sum(axis=1)
        t = (position - self._starts[self._gases, piece])[gas]
        a, b, c, d = self._cubics[self._references, piece[gas]].T
        per_amount = a + t * (b + t * (c + t * d))
        slopes = per_amount + (b + t * (2 * c + 3 * t * d)) * (within / (within + self._knee))[gas]
        return per_amount * within[gas] + slopes * (amounts - within)[gas], slopes


def _spline(levels: Array, knee: float) -> tuple[Array, Array]:
    """Where each piece starts, and its cubic for each reference: (reference, piece, power)."""
    group = np.concatenate([[0], np.cumsum(np.diff(np.log(levels)) > DUPLICATE_WITHIN)])
    members = (group == np.arange(group[-1] + 1)[:, None]).astype(float)
    values = members / (members @ levels)[:, None]
    knots = np.log1p(members @ levels / members.sum(axis=1) / knee)
    none = np.zeros((1, len(levels)))
    if len(knots) == 1:
        return np.zeros(1), np.stack([values, none, none, none]).T
    widths = np.diff(knots)[:, None]
    if len(knots) > 2:
        second = np.diff(np.diff(np.eye(len(knots)), axis=0) / widths, axis=0)
        roughness = second.T @ (second * 2 / (widths[1:] + widths[:-1]))
        values = np.linalg.solve(np.eye(len(knots)) + SMOOTHING * roughness, values)
    chords = np.diff(values, axis=0) / widths
    inner = widths[1:-1, 0]
    system = np.diag(2 * (widths[:-1, 0] + widths[1:, 0]))
    if len(inner):
        system += np.diag(inner, 1) + np.diag(inner, -1)
    bends = np.vstack([none, np.linalg.solve(system, 3 * np.diff(chords, axis=0)), none])
    slopes = chords - widths * (2 * bends[:-1] + bends[1:]) / 3
    cubics = np.stack([values[:-1], slopes, bends[:-1], np.diff(bends, axis=0) / (3 * widths)])
    to_zero = np.stack([values[:1] - knots[0] * slopes[:1], slopes[:1], none, none])
    return np.concatenate([[0], knots[:-1]]), np.concatenate([to_zero, cubics], axis=1).T
