"""The paths at which earlier releases defined their public classes and functions, which still import."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType

# For each module of today: names that it defines, and the modules that have defined them before.
_MOVED = {
    "analysis.analyze": (["analyze"], ["io.analysis"]),
    "baselines.compare": (["compare"], ["baselines.comparing"]),
    "core.certificate": (["Certificate"], ["certificate", "certificate.bounds"]),
    "core.expansion": (["Expansion"], ["expansion", "problem.expansion", "dictionary.expansion"]),
    "core.frame": (["GaborFrame"], ["gabor", "operators.gabor", "dictionary.gabor"]),
    "io.read": (["read"], ["io.reading"]),
    "oracle.check": (["assert_optimal", "check"], ["oracle.checking"]),
    "recording.problem": (["Problem"], ["problem", "problem.problem"]),
    "recording.three_components": (
        ["three_components"],
        ["signals", "problem.signals", "problem.three_components"],
    ),
    "result.atoms": (["Atoms"], ["atoms"]),
    "result.result": (["Result"], ["result"]),
    "solving.atomic_norm": (["atomic_norm"], ["baselines.line_spectrum"]),
    "solving.loop": (["Progress"], ["solving", "solving.running"]),
    "solving.entry": (["solve"], ["solving"]),
}


def restore() -> None:
    """Put each name in the folder that has taken its module's name, or else in a module made for it."""
    homes = {new: import_module(f"anm_cvx.{new}") for new in _MOVED}
    for new, (names, earlier) in _MOVED.items():
        for old in earlier:
            vars(_module(f"anm_cvx.{old}")).update({name: getattr(homes[new], name) for name in names})


def _module(path: str) -> ModuleType:
    if path not in sys.modules:
        sys.modules[path] = module_from_spec(ModuleSpec(path, None, is_package=True))
        parent, _, child = path.rpartition(".")
        setattr(_module(parent), child, sys.modules[path])
    return sys.modules[path]
