"""The solvers by name, with what each supports and costs. ``auto`` and the error messages read this table."""

from dataclasses import dataclass, replace
from enum import Enum
from pkgutil import resolve_name

from anm_cvx.core.data_terms import Ball, Exact, Penalty
from anm_cvx.core.program import Program
from anm_cvx.errors import InputError
from anm_cvx.messages import join, naming, option
from anm_cvx.solvers import costs
from anm_cvx.solvers.iterate import Iterates
from anm_cvx.types import SolverName

LONG_WINDOW = 4800  # samples: 0.1 s at 48 kHz. The work of most solvers grows with its square
_BALL_SOLVES = 4  # with penalties, in the search for the one that a noise ball comes to
_CAUTION = 1.7  # on a time that depends on the signal, and not on its sizes alone


class Feature(Enum):
    """What not every solver can take."""

    OTHER_FRAMES = "frames of another kind, such as the full-length form's"
    GRID = "a grid of frequencies"
    CVXPY_MODEL = "a CVXPY model"
    SEVERAL_WINDOWS = "several windows"
    COMPLEX_WINDOW = "a complex window"
    JOINT = "joint channels"
    LONG_WINDOW = f"a window of over {LONG_WINDOW} samples"
    EXACT = "a problem without a penalty"
    ANY_TERM = "this data term"  # a solver without it takes a noise ball as a series of penalties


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
    def iterates(self) -> Iterates:
        return resolve_name(f"anm_cvx.solvers.{self.function}")

    def takes(self, *features: Feature) -> bool:
        return all(feature in self.supports for feature in features)

    def solves_for(self, program: Program) -> int:
        """About how many times it must run, for the estimates."""
        return _BALL_SOLVES if isinstance(program.data_term, Ball) and not self.takes(Feature.ANY_TERM) else 1

    def check_usable(self, *features: Feature) -> None:
        """Refuse what it does not support, and name the solvers that do."""
        if lacking := [feature.value for feature in features if not self.takes(feature)]:
            raise InputError(f"The {self.name} solver cannot take {lacking[0]}; " + _remedies(features))
        if self.licence_check:
            resolve_name(f"anm_cvx.solvers.{self.licence_check}")()


_USUAL = (Feature.EXACT,)
_DICTIONARIES = (Feature.SEVERAL_WINDOWS, Feature.COMPLEX_WINDOW, Feature.JOINT)
_EVERY_FORM = (*_USUAL, *_DICTIONARIES, Feature.ANY_TERM, Feature.OTHER_FRAMES)
_CVXPY = (*_EVERY_FORM, Feature.CVXPY_MODEL)
WORKING_SET = Solver(
    "working-set",
    "working_set.method:iterates",
    1e-5,
    400,
    costs.WorkingSetCost(),
    (*_DICTIONARIES, Feature.LONG_WINDOW),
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
    (*_USUAL, Feature.OTHER_FRAMES),
    True,
)
CLARABEL = Solver("clarabel", "conic.backends:clarabel", 1e-5, 200, costs.ClarabelCost(), _CVXPY)
SOLVERS: dict[str, Solver] = {
    solver.name: solver
    for solver in (
        WORKING_SET,
        SLIDING,
        INTERIOR,
        Solver("admm", "admm.accelerated:iterates", 1e-2, 20_000, costs.AdmmCost(), _EVERY_FORM),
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


def features_of(program: Program) -> tuple[Feature, ...]:
    dictionary = program.dictionary
    present = {
        Feature.OTHER_FRAMES: dictionary.form != "window-length",
        Feature.GRID: dictionary.grid_size,
        Feature.SEVERAL_WINDOWS: len(dictionary.gabors) > 1,
        Feature.COMPLEX_WINDOW: not dictionary.is_real,
        Feature.JOINT: program.channel_count > 1,
        Feature.LONG_WINDOW: max(gabor.window.size for gabor in dictionary.gabors) > LONG_WINDOW,
        Feature.EXACT: program.data_term.is_exact,
        Feature.ANY_TERM: type(program.data_term) not in (Exact, Penalty, Ball),
    }
    return tuple(feature for feature, is_present in present.items() if is_present)


def _remedies(features: tuple[Feature, ...], *, is_small: bool = True) -> str:
    """The solvers that take them all, and the one that would if there were a penalty."""
    able = [each for each in SOLVERS.values() if each.takes(*features) and not each.licence_check]
    able = able if is_small else [each for each in able if not each.takes(Feature.CVXPY_MODEL)]
    remedies = ["use " + join(" or ", (option("solver", each.name) for each in able))] if able else []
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


def automatic_solvers(program: Program) -> list[Solver]:
    """Those that ``auto`` may use for this problem, the quickest first. A sparse one must be clearly so."""
    able = [each for each in SOLVERS.values() if each.automatic and each.takes(*features_of(program))]
    size = costs.Sizes(program)
    return sorted(able, key=lambda solver: solver.cost.total(size) * (_CAUTION if solver.is_sparse else 1))


def solvers_in_turn(solver: Solver, program: Program, max_iter: int | None = None) -> list[Solver]:
    """The solver itself. For ``auto``, the quickest and then the next, up to the surest: the interior one.

    An iteration limit counts the interior solver's iterations, so with one ``auto`` is that solver. Where
    it cannot be used, Clarabel is the last resort for a small problem.
    """
    if solver is not AUTO:
        return [solver]
    in_turn = automatic_solvers(program)
    if INTERIOR in in_turn:
        return in_turn[: in_turn.index(INTERIOR) + 1] if max_iter is None else [INTERIOR]
    if costs.Sizes(program).is_small and CLARABEL.takes(*features_of(program)) and not (in_turn and max_iter):
        in_turn.append(CLARABEL)
    if not in_turn:
        features = features_of(program)
        what = " and ".join("no penalty" if each is Feature.EXACT else each.value for each in features)
        raise InputError(
            f"With {what}, no solver is quick at this size; " + _remedies(features, is_small=False)
        )
    return in_turn
