"""Curves of growth: how to mix a gas's references to get its spectrum at any amount.

Absorbance per unit amount is a natural cubic spline in log(amount + knee). A spline is linear in
its data, so one set of weights serves every wavenumber.
"""

import numpy as np

from host.spectra.spectrum import Array, Indices

KNEE = 2.0  # In units of the weakest reference.
SMOOTHING = 0.008  # A spline through every level would follow each one's noise and label error.
DUPLICATE_TOLERANCE = 0.03  # Closer levels are averaged: a spline through both would oscillate.
_POWERS = np.arange(4.0)
_DERIVATIVE = np.diag(_POWERS[1:], 1)  # Turns the powers of a number into their slopes.


class Growth:
    """The curves of several gases at once. An amount is in units of the gas's top reference."""

    def __init__(self, levels: list[Array]) -> None:
        """`levels` holds each gas's reference amounts, ascending."""
        self.gas_of_reference = np.repeat(np.arange(len(levels)), [len(one) for one in levels])
        self._knee = np.array([KNEE * one[0] for one in levels])
        self._top = np.array([one[-1] for one in levels])
        splines = [_spline(one, knee) for one, knee in zip(levels, self._knee, strict=True)]
        # All the gases' pieces are in one table, in the order of these keys.
        self._origins = np.arange(len(levels)) * (1 + np.log1p(self._top / self._knee).max())
        keys = [origin + one[0] for origin, one in zip(self._origins, splines, strict=True)]
        self._keys = np.concatenate(keys)
        self._starts = np.concatenate([starts for starts, _ in splines])
        self._cubics = np.zeros((len(self._keys), 4, len(self.gas_of_reference)))
        gas_of_piece = np.repeat(np.arange(len(levels)), [len(one) for one in keys])
        for gas, (_, cubics) in enumerate(splines):
            own = np.flatnonzero(self.gas_of_reference == gas)
            self._cubics[gas_of_piece == gas, :, own[0] : own[-1] + 1] = cubics
        self._levels = np.concatenate(levels)
        self._first = np.searchsorted(self.gas_of_reference, np.arange(len(levels)))
        self._halfway = np.full((len(levels), max(map(len, levels))), np.inf)
        self._logarithms = np.empty((len(levels), max(map(len, levels))))
        for gas, one in enumerate(levels):
            self._logarithms[gas] = np.log(np.resize(one, self._logarithms.shape[1]))
            self._halfway[gas, : len(one) - 1] = np.sqrt(one[:-1] * one[1:])

    def nearest(self, amounts: Array) -> tuple[Indices, Array]:
        """Each gas's nearest reference, and the amount in units of it."""
        references = self._first + (amounts[:, None] > self._halfway).sum(axis=1)
        return references, amounts / self._levels[references]

    def remoteness(self, amounts: Array) -> Array:
        """The product of the logarithmic distances to the levels on either side; 0 beyond them."""
        distances = self._logarithms - np.log(np.maximum(amounts, 1e-30))[:, None]
        above = np.where(distances >= 0, distances, np.inf).min(axis=1)
        below = np.where(distances < 0, -distances, np.inf).min(axis=1)
        return np.where(
            np.isfinite(above + below), np.minimum(above, 99) * np.minimum(below, 99), 0
        )

    def weights(self, amounts: Array) -> tuple[Array, Array]:
        """Each reference's weight, and its slope. Straight lines below zero and above the top."""
        within = np.minimum(np.maximum(amounts, 0.0), self._top)
        position = np.log1p(within / self._knee)
        pieces = self._keys[1:].searchsorted(self._origins + position, "right")
        powers = (position - self._starts[pieces])[:, None] ** _POWERS
        power_slopes = powers.dot(_DERIVATIVE) * (within / (within + self._knee))[:, None]
        cubics = self._cubics.take(pieces, axis=0).reshape(powers.size, -1)
        per_amount, curvature = powers.ravel().dot(cubics), power_slopes.ravel().dot(cubics)
        gas = self.gas_of_reference
        weights = per_amount * amounts[gas] + curvature * (amounts - within)[gas]
        return weights, per_amount + curvature


def _spline(levels: Array, knee: float) -> tuple[Array, Array]:
    """Where each piece starts, and its cubic for each reference: (piece, power, reference)."""
    group = np.concatenate([[0], np.cumsum(np.diff(np.log(levels)) > DUPLICATE_TOLERANCE)])
    members = (group == np.arange(group[-1] + 1)[:, None]).astype(float)
    values = members / (members @ levels)[:, None]
    knots = np.log1p(members @ levels / members.sum(axis=1) / knee)
    zeros = np.zeros((1, len(levels)))
    if len(knots) == 1:
        return np.zeros(1), np.stack([values, zeros, zeros, zeros], axis=1)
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
    quadratics = np.vstack([zeros, np.linalg.solve(system, 3 * np.diff(chords, axis=0)), zeros])
    slopes = chords - widths * (2 * quadratics[:-1] + quadratics[1:]) / 3
    cubics = np.stack(
        [values[:-1], slopes, quadratics[:-1], np.diff(quadratics, axis=0) / (3 * widths)]
    )
    to_zero = np.stack([values[:1] - knots[0] * slopes[:1], slopes[:1], zeros, zeros])
    starts = np.concatenate([[0], knots[:-1]])
    return starts, np.concatenate([to_zero, cubics], axis=1).swapaxes(0, 1)
