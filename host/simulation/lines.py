"""Positions and strengths of a band's lines, from a molecule's rotational constants.

Textbook rotors with one distortion term: the bands look right, but single lines can be off by
several wavenumbers, so these are no references for real spectra.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from host.spectra.spectrum import Array

BOLTZMANN_CM1_PER_K = 0.6950348
_HIGHEST_LEVEL_KT = 14  # Levels above this hold about a millionth of the molecules.

Lines = tuple[Array, Array]  # Wavenumbers, and a weight for each.


@dataclass(frozen=True)
class Rotor:
    """Rotational constants in cm⁻¹. `a` is about the figure axis; a linear molecule has none."""

    b: float
    a: float | None = None
    c: float | None = None
    distortion_cm: float = 0.0  # D / B².

    def distorted(self, rigid_cm1: Array) -> Array:
        return rigid_cm1 / (1 + self.distortion_cm * rigid_cm1)

    def symmetric_cm1(self, j: Array, k: Array) -> Array:
        return self.distorted(self.b * j * (j + 1) + ((self.a or self.b) - self.b) * k**2)


@dataclass(frozen=True)
class VibrationalBand(ABC):
    centre_cm1: float
    strength_cm: float  # The integral of the cross-section, in cm per molecule.
    lower: Rotor
    upper: Rotor

    @abstractmethod
    def transitions(self, kt_cm1: float) -> Iterator[Lines]:
        """Lines weighted by the lower level's population and the rotational line strength."""


def band_lines(band: VibrationalBand, temperature_k: float) -> Lines:
    """Wavenumbers, and strengths in cm per molecule that add up to the band's."""
    kt_cm1 = BOLTZMANN_CM1_PER_K * temperature_k
    pieces = list(band.transitions(kt_cm1))
    cm1, weight = (np.concatenate([piece[i].ravel() for piece in pieces]) for i in (0, 1))
    keep = (cm1 > 0) & (weight > 1e-9 * weight.max())
    cm1, weight = cm1[keep], weight[keep]
    weight *= cm1 * -np.expm1(-cm1 / kt_cm1)  # Less what stimulated emission gives back.
    return cm1, weight * band.strength_cm / weight.sum()


def coupling(j: Array | float, k: Array, delta_j: int, delta_k: int) -> Array:
    """The Clebsch-Gordan coefficient <j k 1 Δk | j+Δj k+Δk>; its square is Hönl and London's."""
    if delta_k < 0:
        return coupling(j, -k, delta_j, 1) * (-1 if delta_j == 0 else 1)
    if delta_j == 1:
        top = (j + k + 1) * (j + k + 2) / 2 if delta_k else (j - k + 1) * (j + k + 1)
        sign, bottom = np.ones_like(k), (j + 1) * (2 * j + 1)
    elif delta_j == 0:
        top = (j + k + 1) * (j - k) / 2 if delta_k else k**2
        sign, bottom = -np.ones_like(k) if delta_k else np.sign(k), j * (j + 1)
    else:
        top = (j - k - 1) * (j - k) / 2 if delta_k else (j - k) * (j + k)
        sign, bottom = np.ones_like(k) * (1 if delta_k else -1), j * (2 * j + 1)
    return sign * np.sqrt(np.maximum(top, 0) / np.maximum(bottom, 1e-9))


def _highest_j(b_cm1: float, kt_cm1: float) -> int:
    return int(np.sqrt(_HIGHEST_LEVEL_KT * kt_cm1 / b_cm1))


@dataclass(frozen=True)
class Linear(VibrationalBand):
    """`axial` is the lower level's angular momentum about the axis: l for a bend, Ω for NO."""

    axial: float = 0
    delta_axial: int = 0
    even_j_only: bool = False  # Nuclear spin forbids the odd levels of CO2.

    def transitions(self, kt_cm1: float) -> Iterator[Lines]:
        j = np.arange(float(self.axial), _highest_j(self.lower.b, kt_cm1), 1 + self.even_j_only)
        k = np.full_like(j, self.axial)
        lower_cm1 = self.lower.symmetric_cm1(j, k)
        population = (2 * j + 1) * np.exp(-lower_cm1 / kt_cm1)
        for delta_j in (-1, 0, 1):
            cm1 = self.centre_cm1 + self.upper.symmetric_cm1(j + delta_j, k) - lower_cm1
            yield cm1, population * coupling(j, k, delta_j, self.delta_axial) ** 2


@dataclass(frozen=True)
class SymmetricTop(VibrationalBand):
    """A molecule with three hydrogens about its axis, which double the levels of K = 3n."""

    delta_k: int = 0

    def transitions(self, kt_cm1: float) -> Iterator[Lines]:
        top = _highest_j(min(self.lower.b, self.lower.a or self.lower.b), kt_cm1)
        j, k = np.array([(j, k) for j in range(top) for k in range(-j, j + 1)], float).T
        lower_cm1 = self.lower.symmetric_cm1(j, k)
        population = np.where(k % 3, 1, 2) * (2 * j + 1) * np.exp(-lower_cm1 / kt_cm1)
        for delta_j in (-1, 0, 1):
            upper_cm1 = self.upper.symmetric_cm1(j + delta_j, k + self.delta_k)
            strength = coupling(j, k, delta_j, self.delta_k) ** 2
            yield self.centre_cm1 + upper_cm1 - lower_cm1, population * strength


@dataclass(frozen=True)
class SphericalTop(VibrationalBand):
    """Coriolis coupling, `zeta`, draws the P and R branches in towards the Q branch."""

    zeta: float

    def transitions(self, kt_cm1: float) -> Iterator[Lines]:
        j = np.arange(1.0, _highest_j(self.lower.b, kt_cm1))
        population = (2 * j + 1) * np.exp(-self.lower.b * j * (j + 1) / kt_cm1)
        q_cm1 = self.centre_cm1 + (self.upper.b - self.lower.b) * j * (j + 1)
        for delta_j in (-1, 0, 1):
            cm1 = q_cm1 + 2 * self.lower.b * (1 - self.zeta) * delta_j * (j + (delta_j > 0))
            yield cm1, population * (2 * (j + delta_j) + 1)


@dataclass(frozen=True)
class AsymmetricTop(VibrationalBand):
    """The dipole oscillates along `axis`; `spin_weight` takes whether Ka and Kc are odd."""

    axis: Literal["a", "b", "c"]
    spin_weight: Callable[[bool, bool], int]
    herman_wallis_cm: float = 0.0  # Rotation bends the molecule, which favours one branch.

    def transitions(self, kt_cm1: float) -> Iterator[Lines]:
        top = _highest_j(self.lower.c or self.lower.b, kt_cm1)
        uppers = [_asymmetric_levels(self.upper, j) for j in range(top + 1)]
        for j in range(top):
            lower_cm1, lower_states, parities = _asymmetric_levels(self.lower, j)
            spin = np.array([self.spin_weight(*parity) for parity in parities])
            population = spin * (2 * j + 1) * np.exp(-lower_cm1 / kt_cm1)
            for upper_j in range(abs(j - 1), j + 2):
                upper_cm1, upper_states, _ = uppers[upper_j]
                moment = upper_states.T @ self._dipole(j, upper_j) @ lower_states
                offset_cm1 = upper_cm1[:, None] - lower_cm1
                moment *= 1 + self.herman_wallis_cm * offset_cm1
                yield self.centre_cm1 + offset_cm1, population * moment**2

    def _dipole(self, j: int, upper_j: int) -> Array:
        """The dipole's matrix between symmetric-top states."""
        parts = {"a": {0: 1}, "b": {-1: 1, 1: -1}, "c": {-1: 1, 1: 1}}[self.axis]
        k = np.arange(-j, j + 1.0)
        matrix = np.zeros((2 * upper_j + 1, 2 * j + 1))
        for delta_k, sign in parts.items():
            band = np.eye(*matrix.shape, j - upper_j - delta_k)
            matrix += band * sign * coupling(j, k, upper_j - j, delta_k)
        return matrix


def _asymmetric_levels(rotor: Rotor, j: int) -> tuple[Array, Array, list[tuple[bool, bool]]]:
    """Energies, states (as columns, over k = -j..j) and whether Ka and Kc are odd."""
    a, b, c = rotor.a or rotor.b, rotor.b, rotor.c or rotor.b
    k, square = np.arange(-j, j + 1.0), j * (j + 1)
    step = k[:-2]
    ladder = np.sqrt((square - step * (step + 1)) * (square - (step + 1) * (step + 2)))
    hamiltonian = np.diag((b + c) / 2 * (square - k**2) + a * k**2)
    if j:
        hamiltonian += (b - c) / 4 * (np.diag(ladder, 2) + np.diag(ladder, -2))
    energies, states, parities = [], [], []
    unit = np.eye(2 * j + 1)
    for first_k, sign in ((0, 1), (2, -1), (1, 1), (1, -1)):  # Wang's four symmetry blocks.
        basis = (unit + sign * unit[::-1])[:, j + first_k :: 2]
        basis = basis / np.linalg.norm(basis, axis=0)
        block_cm1, block_states = np.linalg.eigh(basis.T @ hamiltonian @ basis)
        energies.append(block_cm1)
        states.append(basis @ block_states)
        parities += [(first_k == 1, (j + first_k + (sign < 0)) % 2 == 1)] * len(block_cm1)
    return rotor.distorted(np.concatenate(energies)), np.hstack(states), parities
