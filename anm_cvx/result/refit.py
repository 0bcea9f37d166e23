"""Least-squares coefficients for atoms whose frames and frequencies are fixed.

They are reached by damped steps from the present ones (iterated Tikhonov; Engl, Hanke and Neubauer, 1996).
Along a singular value s, the steps leave out the share (_RIDGE / (s^2 + _RIDGE))^_STEPS of the change: a
thousandth at s = 0.1, and nearly all below s = 0.01. Undamped, atoms that almost cancel each other, or lie
almost wholly in a gap, would grow without bound to fit noise.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import normalised
from anm_cvx.recording.problem import Problem, apart, changed
from anm_cvx.solvers.operators.gram import Gram
from anm_cvx.solvers.operators.sparse_cholesky import SparseCholesky
from anm_cvx.solvers.operators.transform import Layers, Transform
from anm_cvx.system.parallel import threads
from anm_cvx.types import Array, ComplexArray, RealArray

_RIDGE = 1e-2  # of an atom's energy
_STEPS = 10
_ACCURACY = 1e-9  # of each step, relative to the first
_MOST_PRODUCTS = 50  # in each step. One that stops short still lowers the misfit


def refit(problem: Problem, atoms: Expansion) -> Expansion:
    """The same atoms, with the coefficients whose sum is nearest to the observed samples.

    For a real signal, ``atoms`` has frequencies from 0 to 1/2 only, and each stands for its conjugate too.
    After whitening, the new atoms are those of the recording, and are nearest once they are whitened too:
    generalised least squares. No inverse filter is then needed, which would magnify their errors.
    """
    if not len(atoms):
        return atoms
    if problem.joint:
        return _in_each_channel(refit, problem, atoms)
    program, unit = normalised(problem)
    problem = changed(problem, dictionary=program.dictionary, data_term=program.data_term)
    order = np.argsort(atoms.frame, kind="stable")
    in_order = unwhitened(problem, atoms[order])
    copies: Array = 2 - problem.dictionary.is_own_image(in_order) if problem.is_real else np.ones(len(atoms))
    energy = problem.dictionary.by_frame(float(np.linalg.norm(frame.window)) ** 2 for frame in problem.frames)
    ridge = _RIDGE * energy[in_order.frame] / copies
    c = _fitted(problem, replace(in_order, coefficient=in_order.coefficient * copies / unit), ridge)
    c[problem.is_real & (copies == 1)] = c[problem.is_real & (copies == 1)].real
    return replace(atoms, coefficient=(c * unit / copies)[np.argsort(order)])


def unwhitened(problem: Problem, atoms: Expansion) -> Expansion:
    """Each becomes the multiple of itself that the whitening filter turns most nearly into it."""
    if problem.joint:
        return _in_each_channel(unwhitened, problem, atoms)
    inner, energy = _response(problem, atoms)
    return replace(atoms, coefficient=atoms.coefficient * inner.conj() / energy)


def _in_each_channel(
    change: Callable[[Problem, Expansion], Expansion], problem: Problem, atoms: Expansion
) -> Expansion:
    pairs = zip(apart(problem), atoms.coefficient.T, strict=True)
    columns = [change(channel, replace(atoms, coefficient=c)).coefficient for channel, c in pairs]
    return replace(atoms, coefficient=np.column_stack(columns))


def _response(problem: Problem, atoms: Expansion) -> tuple[ComplexArray, RealArray]:
    inner, energy = np.ones(len(atoms), complex), np.ones(len(atoms))
    if problem.whitening:
        window = problem.dictionary.locate(atoms.frame)[0]
        for s, frame in enumerate(problem.frames):
            own = window == s
            inner[own], energy[own] = problem.whitening.response(frame.window, atoms.cycles[own])
    return inner, energy


def _fitted(problem: Problem, atoms: Expansion, ridge: RealArray) -> ComplexArray:
    """Each step is solved by conjugate gradients, with the working-set solver's operators."""
    from scipy.sparse.linalg import LinearOperator, cg

    inner, energy = _response(problem, atoms)
    gain = np.exp(-1j * np.angle(inner)) / np.sqrt(energy)  # with which a whitened atom is like a plain one
    whitening, padding = problem.whitening, (0, len(problem.signal) - problem.length)
    with threads() as parallel_map:
        layers, K, c = Layers(problem, parallel_map), len(atoms), atoms.coefficient / gain
        transform, gram = Transform(layers, atoms), Gram(layers)
        near = gram.matrix(atoms, np.ones(K, complex), np.zeros(K))
        rows, own = np.repeat(np.arange(K), np.diff(near.indptr)), ridge[:, None, None] * np.eye(2)
        factor = SparseCholesky(rows, near.indices, near.data[:, :2, :2], own, gram.shift)

        def synthesize(weights: ComplexArray) -> Array:
            signal = transform.synthesize((gain * weights)[None])
            return np.pad(whitening.apply(signal[: problem.length]), padding) if whitening else signal

        def analyze(signal: Array) -> ComplexArray:
            signal = np.pad(whitening.adjoint(signal[: problem.length]), padding) if whitening else signal
            return gain.conj() * transform.moments(signal, 1)[0]

        def times(reals: RealArray) -> RealArray:
            step = reals.view(complex)
            return (analyze(synthesize(step)) + ridge * step).view(float)

        system = LinearOperator((2 * K, 2 * K), times, dtype=float)
        inverse = LinearOperator(system.shape, lambda reals: factor.solve(reals.reshape(K, 2)), dtype=float)
        enough = 0.0
        for _ in range(_STEPS):
            gradient = analyze(problem.target - synthesize(c)).view(float)
            enough = enough or _ACCURACY * float(np.linalg.norm(gradient))
            c += cg(system, gradient, rtol=0, atol=enough, maxiter=_MOST_PRODUCTS, M=inverse)[0].view(complex)
    return gain * c
