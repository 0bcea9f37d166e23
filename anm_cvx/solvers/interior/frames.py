"""A group of consecutive frames: its share of the iterate, and of each stage of a Newton step.

The Newton equations for the step dz = (dt, dX, dN) in every frame, and dy, are

    H dz - A^T dy = gradient(target) - (cost - A^T y),      A dz + lambda dy = f - A z - lambda y,

after which the scaled blocks move by dS = G^T B(dz) G and dZ = target - spectrum - dS.
"""

import numpy as np

from anm_cvx.solvers.interior.folding import Folding
from anm_cvx.solvers.interior.hessian import Hessian, Sheared
from anm_cvx.solvers.interior.lanczos import extreme_eigenvalues
from anm_cvx.solvers.interior.scaling import Scaling, add_diagonal
from anm_cvx.types import Array


class FrameGroup:
    """Segments of signal, (n, w), pass between a group and the banded system."""

    def __init__(self, frames: slice, folding: Folding, x: Array, size: float) -> None:
        """Start from ``x`` (n, J), with T and N equal to ``size`` I and dual blocks I/2."""
        n, (P, J) = len(x), folding.lags.shape
        self.frames, self.folding, self.parts = frames, folding, folding.parts
        self.t = np.full((n, P), size * J / P)
        self.X = [part.fold(x) for part in self.parts]
        self.scalings = []
        for X in self.X:
            _, m, k = X.shape
            S = add_diagonal(np.zeros((n, m + k, m + k)), size)
            S[:, :m, m:], S[:, m:, :m] = X, X.mT
            self.scalings.append(Scaling.of(S, np.eye(m + k) / 2))

    @property
    def x(self) -> Array:
        """(n, J)."""
        return np.sum([part.unfold(X) for part, X in zip(self.parts, self.X, strict=True)], axis=0)

    @property
    def complementarity(self) -> float:
        """The sum of tr(S Z)."""
        return sum(float(np.vdot(scaling.spectrum, scaling.spectrum)) for scaling in self.scalings)

    def factorize(self) -> Array:
        """Factorise the Hessians. Returns (H^-1)_xx, (n, w, w)."""
        self.hessian = Hessian(self.folding, self.scalings)
        return self.hessian.segment_blocks()

    def aim(self, y: Array, mu: float | None) -> Array:
        """Begin a step towards S Z = mu I, corrected by the last step; or towards 0, if ``mu`` is None.

        Returns the segments by which the signal would move if y stood still.
        """
        gradient = self._reduced_gradient(y)
        if mu is None:
            self.targets: list[Array] | None = None
        else:
            moves = zip(self.scalings, self.dS, self.dZ, strict=True)
            self.targets = [scaling.target(mu, dS, dZ) for scaling, dS, dZ in moves]
            gradient = _sum(gradient, self._gradient(self.targets))
        self.step = self.hessian.solve(gradient)
        return self._moved_segments()

    def refine(self, y: Array) -> Array:
        """Like ``aim``, for what the step still misses of its equations; ``y`` includes its own step."""
        blocks = [add_diagonal(dZ, s.spectrum) for s, dZ in zip(self.scalings, self.dZ, strict=True)]
        missed = _sum(self._reduced_gradient(y), self._gradient(blocks))
        self.step = _sum(self.step, self.hessian.solve(missed))
        return self._moved_segments()

    def complete(self, dy: Array) -> None:
        """Add the response to ``dy`` to the step, and form the steps of the scaled blocks."""
        self.step = _sum(self.step, self._pulled(dy))
        self.dS: list[Array] = []
        self.dZ: list[Array] = []
        for i, shear in enumerate(self.hessian.shears):
            dS = shear.scaled_block(self.step.t, self.step.X[i], self.step.N[i])
            dZ = -dS if self.targets is None else self.targets[i] - dS
            self.dS.append(dS)
            self.dZ.append(add_diagonal(dZ, -self.scalings[i].spectrum))

    def urgencies(self) -> tuple[float, float]:
        """One over the primal and the dual step length at which a block turns singular; 0 if none does."""
        primal = dual = 0.0
        for scaling, dS, dZ in zip(self.scalings, self.dS, self.dZ, strict=True):
            least, greatest = extreme_eigenvalues(scaling.relative(dS))
            if self.targets is None:  # the predictor's dZ is -spectrum - dS
                primal, dual = max(primal, -least), max(dual, 1 + greatest)
            else:
                primal, dual = max(primal, -least), max(dual, -extreme_eigenvalues(scaling.relative(dZ))[0])
        return primal, dual

    def complementarity_after(self, primal: float, dual: float) -> float:
        total = self.complementarity
        for scaling, dS, dZ in zip(self.scalings, self.dS, self.dZ, strict=True):
            diagonal = primal * np.einsum("nii->ni", dS) + dual * np.einsum("nii->ni", dZ)
            total += np.vdot(diagonal, scaling.spectrum) + primal * dual * np.vdot(dS, dZ)
        return total

    def try_move(self, primal: float, dual: float) -> bool:
        """Prepare the step with these lengths, and say whether it keeps every block positive definite."""
        self.targets = None
        moves = zip(self.scalings, self.dS, self.dZ, strict=True)
        try:
            self.changes = [scaling.change(primal * dS, dual * dZ) for scaling, dS, dZ in moves]
        except np.linalg.LinAlgError:
            return False
        self.length = primal
        return True

    def move(self) -> None:
        """Take the step that was prepared."""
        self.scalings = list(map(Scaling.then, self.scalings, self.changes))
        self.t = self.t + self.length * self.step.t
        self.X = [X + self.length * dX for X, dX in zip(self.X, self._unsheared_step(), strict=True)]
        del self.hessian, self.changes, self.dS, self.dZ

    def _unsheared_step(self) -> list[Array]:
        return [
            shear.unsheared(self.step.t, X) for shear, X in zip(self.hessian.shears, self.step.X, strict=True)
        ]

    def _moved_segments(self) -> Array:
        """A dz, before the frames are windowed and added up."""
        moves = zip(self.parts, self._unsheared_step(), strict=True)
        return np.sum([part.synthesize(dX) for part, dX in moves], axis=0)

    def _pulled(self, dy: Array) -> Sheared:
        """H^-1 A^T dy."""
        pull = Sheared(np.zeros_like(self.t), [], [])
        for shear in self.hessian.shears:
            q = shear.part.analyze(dy)
            pull.t[...] -= np.vecdot(shear.part.waves @ q, shear.beta_spectrum)
            pull.X.append(q)
            pull.N.append(np.zeros_like(shear.c_inverse))
        return self.hessian.solve(pull)

    def _gradient(self, blocks: list[Array]) -> Sheared:
        gradients = [shear.gradient(block) for shear, block in zip(self.hessian.shears, blocks, strict=True)]
        t, X, N = zip(*gradients, strict=True)
        return Sheared(np.sum(t, axis=0), list(X), list(N))

    def _reduced_gradient(self, y: Array) -> Sheared:
        """A^T y - cost, sheared. The cost is (tr T + tr N) / 2, and tr T = sum t."""
        gradient = Sheared(np.full_like(self.t, -0.5), [], [])
        for shear in self.hessian.shears:
            q = shear.part.analyze(y)
            gradient.t[...] -= np.vecdot(shear.part.waves @ q + shear.beta_spectrum / 2, shear.beta_spectrum)
            gradient.X.append(q + shear.beta)
            gradient.N.append(-np.eye(q.shape[2]) / 2)
        return gradient


def _sum(a: Sheared, b: Sheared) -> Sheared:
    return Sheared(a.t + b.t, list(map(np.add, a.X, b.X)), list(map(np.add, a.N, b.N)))
