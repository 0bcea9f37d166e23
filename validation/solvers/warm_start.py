"""Start the plain Algorithm 1 from the interior solver's solution, and see that it stays there.

python -m validation.solvers.warm_start
"""

import numpy as np

from anm_cvx import Problem, algorithm1
from anm_cvx.core.certificate import Certificate, certify
from anm_cvx.core.prony import decompose
from anm_cvx.core.toeplitz import block
from anm_cvx.solvers.interior.method import CentralPath
from anm_cvx.types import Array
from validation.common import print_markdown, reference


def interior_solution(problem: Problem, gap: float = 1e-12) -> tuple[Array, Array]:
    """The paper's Z and Lambda, each (N, J+1, J+1), unfolded from the end of the central path."""
    path, J = CentralPath(problem), problem.frame.window_length
    while path.gap > gap:
        path.advance()
    u = np.sqrt(J) * path.u  # out of the balanced form
    Z = block(u, path.x, u[:, 0].real)  # nu = tr T / J at the optimum

    # A dual block is [q; -1] [q; -1]^* / 2, plus the folded blocks' Schur complements in its leading part.
    border = np.hstack([problem.frame.analyze(path.y) / np.sqrt(J), -np.ones((len(u), 1))])
    dual = border[:, :, None] * border.conj()[:, None, :] / 2
    for group in path.groups:
        for part, scaling in zip(group.basis.parts, group.scalings, strict=True):
            m, folded = part.shape[0], (scaling.G * scaling.spectrum[:, None, :]) @ scaling.G.mT
            schur = folded[:, :m, :m] - 2 * folded[:, :m, m:] @ folded[:, m:, :m]
            dual[group.frames, :J, :J] += part.columns @ schur @ part.columns.conj().T / J
    return Z, -dual


def drift(problem: Problem, iterations: int, rho: float = 1e-3) -> tuple[float, Certificate]:
    """How far Z moves, relative to its size, and the certificate of the last iterate."""
    Z, Lambda = interior_solution(problem)
    state = algorithm1(problem, rho=rho, iterations=iterations, start=(Z, Lambda))
    moved = float(np.linalg.norm(state.Z - Z) / np.linalg.norm(Z))
    return moved, certify(problem, decompose(state.u, state.x), state.dual)


def row(name: str) -> tuple[str, ...]:
    problem, optimum = reference(name)
    moved, bracket = drift(problem, 200)
    assert bracket.overlaps(optimum) and max(moved, bracket.gap) < 1e-6
    return f"`{name}`", f"{moved:.0e}", f"{bracket.gap:.0e}"


if __name__ == "__main__":
    print_markdown(
        ["problem", "relative move of Z", "certified gap afterwards"],
        map(row, ["paper_real", "paper_complex"]),
    )
