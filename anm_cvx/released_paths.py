"""The paths at which the first release defined its public classes and functions, which still import."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

# The released module, the one that stands in its place now, and the names.
_MOVED = (
    ("atoms", "result.atoms", ["Atoms"]),
    ("certificate", "certificate.bounds", ["Certificate"]),
    ("expansion", "problem.expansion", ["Expansion"]),
    ("gabor", "operators.gabor", ["GaborFrame"]),
    ("problem", "problem.problem", ["Problem"]),
    ("result", "result.result", ["Result"]),
    ("signals", "problem.signals", ["three_components"]),
    ("solving", "solving.running", ["Progress"]),
    ("solving", "solving.entry", ["solve"]),
)


def restore() -> None:
    """Put each name in the folder that has taken its module's name, or else in a module made for it."""
    for old, new, names in _MOVED:
        home, path = import_module(f"anm_cvx.{new}"), f"anm_cvx.{old}"
        module = sys.modules.setdefault(path, module_from_spec(ModuleSpec(path, None)))
        vars(module).update({name: getattr(home, name) for name in names})
        setattr(sys.modules["anm_cvx"], old, module)
