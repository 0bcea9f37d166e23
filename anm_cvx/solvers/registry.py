"""The solvers by name, with what each supports and costs. ``auto`` and the error messages read this table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from pkgutil import resolve_name

from anm_cvx.errors import InputError
from anm_cvx.messages import join, naming, option
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers import costs
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.types import SolverName

LONG_WINDOW = 4800  # samples: 0.1 s at 48 kHz. The work of most solvers grows with its square
_CAUTION = 1.7  # on a time that depends on the signal, and not on its sizes alone


class Feature(Enum):
    """What not every solver can take."""

    FULL_LENGTH = "the full-length form"
    GRID = "a grid of frequencies"
    CVXPY_MODEL = "a CVXPY model"
    SEVERAL_WINDOWS = "several windows"
    JOINT = "joint channels"
    LONG_WINDOW = f"a window of over {LONG_WINDOW} samples"
    EXACT = "a problem without a penalty"


@dataclass(frozen=True)
class Solver:
    """``function`` and ``licence_check`` are imported only on use, since CVXPY takes a second to load.

    ``tol`` and ``max_iter`` are its defaults. ``auto`` chooses among the solvers that are ``automatic``.
    The iterates of one that ``is_sparse`` hold no needless atoms.
    """

    name: SolverName
    function: str
    tol: float
    max_iter: int
    cost: costs.Cost
    supports: tuple[Feature, ...] = ()
    automatic: bool = False
    licence_check: str | None = None
    is_sparse: bool = False

    @property
    def iterates(self) -> Callable[[Problem, Request], Iterator[Iterate]]:
        return resolve_name(f"anm_cvx.solvers.{self.function}")

    def takes(self, *features: Feature) -> bool:
        return all(feature in self.supports for feature in features)

    def check_usable(self, *features: Feature) -> None:
        """Refuse what it does not support, and name the solvers that do."""
        if lacking := [feature.value for feature in features if not self.takes(feature)]:
            raise InputError(f"The {self.name} solver cannot take {lacking[0]}; " + _remedies(features))
        if self.licence_check:
            resolve_name(f"anm_cvx.solvers.{self.licence_check}")()


_USUAL = (Feature.EXACT,)
_CVXPY = (*_USUAL, Feature.CVXPY_MODEL, Feature.SEVERAL_WINDOWS, Feature.JOINT)
WORKING_SET = Solver(
    "working-set",
    "working_set.method:iterates",
    1e-5,
    400,
    costs.WorkingSetCost(),
    (Feature.SEVERAL_WINDOWS, Feature.JOINT, Feature.LONG_WINDOW),
    automatic=True,
    is_sparse=True,
)
SLIDING = Solver(
    "sliding", "sliding.method:iterates", 1e-7, 200, costs.SlidingCost(), (*_USUAL, Feature.GRID), True
)
INTERIOR = Solver(
    "interior",
    "interior.method:iterates",
    1e-7,
    150,
    costs.InteriorCost(),
    (*_USUAL, Feature.FULL_LENGTH),
    True,
)
CLARABEL = Solver("clarabel", "conic.backends:clarabel", 1e-5, 200, costs.ClarabelCost(), _CVXPY)
SOLVERS: dict[str, Solver] = {
    solver.name: solver
    for solver in (
        WORKING_SET,
        SLIDING,
        INTERIOR,
        Solver("admm", "admm.accelerated:iterates", 1e-2, 20_000, costs.AdmmCost(), _USUAL),
        Solver("scs", "conic.backends:scs", 1e-3, 200_000, costs.ScsCost(), _CVXPY),
        CLARABEL,
        Solver(
            "mosek",
            "conic.backends:mosek",
            1e-5,
            400,
            costs.MosekCost(),
            _CVXPY,
            licence_check="conic.solver_call:check_mosek",
        ),
    )
}
AUTO = replace(SLIDING, name="auto", automatic=False)


def features_of(problem: Problem) -> tuple[Feature, ...]:
    dictionary = problem.dictionary
    present = {
        Feature.FULL_LENGTH: dictionary.form != "window-length",
        Feature.GRID: dictionary.channels,
        Feature.SEVERAL_WINDOWS: len(dictionary.gabors) > 1,
        Feature.JOINT: problem.channel_count > 1,
        Feature.LONG_WINDOW: max(gabor.window.size for gabor in dictionary.gabors) > LONG_WINDOW,
        Feature.EXACT: problem.objective.is_exact,
    }
    return tuple(feature for feature, is_present in present.items() if is_present)


def _remedies(features: tuple[Feature, ...], *, is_small: bool = True) -> str:
    """The solvers that take them all, and the one that would if there were a penalty."""
    able = [each for each in SOLVERS.values() if each.takes(*features)] if is_small else []
    remedies = ["use " + join(" or ", (option("solver", each.name) for each in able))] if able else []
    if able and all(each.takes(Feature.CVXPY_MODEL) for each in able) and Feature.CVXPY_MODEL not in features:
        remedies[0] += " on a small problem"
    if Feature.EXACT in features and WORKING_SET.takes(*set(features) - {Feature.EXACT}):
        remedies.append(
            naming("give a penalty, such as {depth}, for {solver}", depth=40, solver="working-set")
        )
    if Feature.LONG_WINDOW in features:
        remedies.append(naming("shorten the window, or lower the rate with {resample}"))
    return join("; or ", remedies) + "."


def find_solver(name: str) -> Solver:
    key = str(name).lower()
    if key != "auto" and key not in SOLVERS:
        raise InputError(f"There is no solver {name!r}; choose auto, {', '.join(SOLVERS)}.")
    return SOLVERS.get(key, AUTO)


def automatic_solvers(problem: Problem) -> list[Solver]:
    """Those that ``auto`` may use for this problem, the quickest first. A sparse one must be clearly so."""
    able = [each for each in SOLVERS.values() if each.automatic and each.takes(*features_of(problem))]
    size = costs.Sizes(problem)
    return sorted(able, key=lambda solver: solver.cost.total(size) * (_CAUTION if solver.is_sparse else 1))


def solvers_in_turn(solver: Solver, problem: Problem, max_iter: int | None = None) -> list[Solver]:
    """The solver itself. For ``auto``, the quickest and then the next, up to the surest: the interior one.

    An iteration limit counts the interior solver's iterations, so with one ``auto`` is that solver. Where
    it cannot be used, Clarabel is the last resort for a small problem.
    """
    if solver is not AUTO:
        return [solver]
    in_turn = automatic_solvers(problem)
    if INTERIOR in in_turn:
        return in_turn[: in_turn.index(INTERIOR) + 1] if max_iter is None else [INTERIOR]
    if costs.Sizes(problem).is_small and CLARABEL.takes(*features_of(problem)) and not (in_turn and max_iter):
        in_turn.append(CLARABEL)
    if not in_turn:
        features = features_of(problem)
        what = " and ".join(each.value for each in features if each is not Feature.EXACT)
        remedies = _remedies(features, is_small=False)
        raise InputError(f"With {what} and no penalty, no solver is quick at this size; " + remedies)
    return in_turn
