"""How a run is scored against what is known of its signal. Every method is scored by the same rules."""

import math

import numpy as np

from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Atoms
from anm_cvx.types import Array

MEASURES = {  # the table's columns, and their labels in a picture
    "lower": "Lower bound",
    "upper": "Upper bound",
    "gap": "Certified gap",
    "above_40db": "Coefficients above -40 dB",
    "energy_99": "Coefficients with 99% of the energy",
    "snr_db": "Output SNR (dB)",
    "frequency_error": "Frequency error (cycles per sample)",
    "resolved": "Share resolved",
    "seconds": "Time (s)",
    "input_snr_db": "Input SNR (dB)",
}

_DIP = 8 / math.pi**2  # Rayleigh's: 0.81
_STRAY = 0.5
_BALANCE = 0.25


def snr_db(clean: Array, estimate: Array) -> float | None:
    """Over the samples that are not missing; None for silence. Rounding caps it at 313 dB."""
    known = ~np.isnan(clean)
    level, error = np.linalg.norm(clean[known]), np.linalg.norm((estimate - clean)[known])
    return -20 * math.log10(max(error / level, np.finfo(float).eps)) if level else None


def frequency_error(atoms: Atoms, truth: Array) -> float | None:
    """The mean distance from an atom to the nearest of ``truth`` (components, L), weighted by energy."""
    atoms = _interior(atoms)
    energy = np.abs(atoms.coefficient) ** 2
    centres = atoms.problem.centres[atoms.rows.frame]
    true = np.array([np.interp(centres, np.arange(len(component)), component) for component in truth])
    distance = np.abs((atoms.rows.cycles - true + 0.5) % 1 - 0.5).min(axis=0)
    return float(np.average(distance, weights=energy)) if energy.any() else None


def resolved(atoms: Atoms, low: float, high: float) -> bool | None:
    """Whether the energy shows two equal tones at these frequencies, and nothing else of their size.

    Frequency is cut into bands of half the separation: one centred on each tone, one between, and so on
    outwards. The weaker tone's band must hold a quarter of the stronger's energy or more. The band between
    must hold less than 0.81 of the weaker's, and every other band less than half of it.
    None if no frame lies within the signal.
    """
    if not _is_interior(atoms.problem).any():
        return None
    atoms = _interior(atoms)
    above_low = (atoms.rows.cycles - low + 0.5) % 1 - 0.5
    bands, band_of_atom = np.unique(np.rint(2 * above_low / (high - low)), return_inverse=True)
    energy = dict(zip(bands, np.bincount(band_of_atom, np.abs(atoms.coefficient) ** 2), strict=True))
    first, between, second = (energy.pop(band, 0.0) for band in range(3))
    weaker, stronger = sorted([first, second])
    stray = max(energy.values(), default=0.0)
    return bool(weaker >= _BALANCE * stronger and between < _DIP * weaker and stray < _STRAY * weaker)


def _interior(atoms: Atoms) -> Atoms:
    return atoms[_is_interior(atoms.problem)[atoms.rows.frame]]


def _is_interior(problem: Problem) -> Array:
    """(N,): the frames that see neither the padding nor the jump where the signal wraps round."""
    stops = (frame.hop * np.arange(frame.frames) + frame.window_length for frame in problem.frames)
    return np.concatenate(list(stops)) <= problem.length
