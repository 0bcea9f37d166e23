"""A plan file, checked and multiplied out into the settings of each run."""

import math
import tomllib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

from anm_cvx.arguments import text, whole_number
from anm_cvx.core.windows import SLEPIAN_NAMES
from anm_cvx.errors import InputError
from anm_cvx.io.limits import check_bytes
from anm_cvx.io.read import window_file
from anm_cvx.recording.options import Check, WindowOptions, rows
from anm_cvx.study.generators import GENERATORS
from anm_cvx.study.keys import DATA_TERM_KEYS, FILE_KEYS, GENERATOR_KEYS, GRID_KEYS, KEYS_OF_METHOD, one_of
from anm_cvx.study.measures import MEASURES
from anm_cvx.system.progress import LOG

Settings = dict[str, Any]  # one value for each key that is set and has an effect on the run
Grid = dict[str, list[Any]]

MAX_RUNS = 200_000
_MANY_RUNS = 1000  # so many take a while to prepare
_MAX_BYTES = 8 * 2**20
_DEFAULTS: Grid = {"noise": [0.0], "seed": [0], "method": ["atomic"]}
_ORDER = ("signal", *FILE_KEYS, *GENERATOR_KEYS, *GRID_KEYS)
_ALWAYS_LISTED = ("signal", "window_length", "hop", *_DEFAULTS)


@dataclass(frozen=True)
class Plan:
    """``runs`` in the table's order, the ``columns`` that tell them apart, and the [plot] keys."""

    path: Path
    source: str
    runs: list[Settings]
    columns: list[str]
    plot: dict[str, Any]
    notes: list[str]

    def locate(self, file: str | Path) -> Path:
        """A path in a plan counts from the plan's own folder."""
        return self.path.absolute().parent / file

    @property
    def files(self) -> set[Path]:
        """What the study reads, and so must not overwrite."""
        named = {run.get("file") for run in self.runs} | {window_file(run.get("window")) for run in self.runs}
        return {self.path, *(self.locate(file) for file in named if file)}


def read_plan(path: Path) -> Plan:
    try:
        if not path.is_file():
            raise InputError(f"There is no plan file {path}. Check the name.")
        check_bytes(str(path), path.stat().st_size, _MAX_BYTES, "Give the plan, which is a TOML file.")
        source = path.read_text(encoding="utf-8-sig")
        table = tomllib.loads(source)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None
    except RecursionError:
        raise InputError(
            f"{path} nests its brackets too deeply. Give each key a value or one list."
        ) from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}. See docs/guide/studies.md.") from None
    try:
        return _plan(path, source, table)
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _plan(path: Path, source: str, table: dict[str, Any]) -> Plan:
    if misplaced := [key for key in table if key in FILE_KEYS | GENERATOR_KEYS]:
        raise InputError(f"{misplaced[0]} describes a signal; move it under a [[signal]] heading.")
    shared = _DEFAULTS | _grid(table, GRID_KEYS, besides=("signal", "plot"))
    grids = [shared | _signal_grid(number, signal) for number, signal in enumerate(_signals(table), 1)]
    if (size := _check_size(sum(math.prod(map(len, grid.values())) for grid in grids))) >= _MANY_RUNS:
        LOG.info(f"The grid has {size:,} runs.")

    runs = list({frozenset(run.items()): run for grid in grids for run in _runs(grid)}.values())
    used = {key for run in runs for key in run}
    listed = (used - {"file", "generator"}) | set(_ALWAYS_LISTED)
    columns = [key for key in _ORDER if key in listed]
    plot = _plot(table.get("plot", {}), columns)
    idle = sorted({key for grid in grids for key in grid} - used - set(_DEFAULTS))
    notes = [f"{key} has no effect on any run of this plan." for key in idle]
    is_denoised = (
        "refit" in KEYS_OF_METHOD[run["method"]] and (run.get("noise") or "snr" in run) for run in runs
    )
    if "refit" not in used and plot.get("y", "snr_db") == "snr_db" and any(is_denoised):
        notes.append("A penalty shrinks the atoms, which lowers snr_db. To undo that, add refit = true.")
    return Plan(path, source, runs, columns, plot, notes)


def _signals(table: dict[str, Any]) -> list[dict[str, Any]]:
    signals = _as_list(table.get("signal", []))
    if not (signals and all(isinstance(signal, dict) for signal in signals)):
        raise InputError(
            'Give each signal a [[signal]] heading, with file = "..." or generator = "..." below.'
        )
    return signals


def _signal_grid(number: int, table: dict[str, Any]) -> Grid:
    """One [[signal]] table. Its grid keys replace those at the top of the plan."""
    try:
        grid = _grid(table, FILE_KEYS | GENERATOR_KEYS | GRID_KEYS, besides=("name",))
        sources = grid.get("file", []) + grid.get("generator", [])
        if ("file" in grid) == ("generator" in grid):
            raise InputError("Give either a file or a generator.")
        for source in sources:
            own = FILE_KEYS if "file" in grid else ("generator", *GENERATORS[source].defaults)
            if foreign := [key for key in grid if key not in own and key not in GRID_KEYS]:
                raise InputError(f"{foreign[0]} does not apply to {source}, whose keys are {', '.join(own)}.")
        if "name" in table and len(sources) > 1:
            raise InputError("One name cannot tell several signals apart; leave it out.")
        return grid | ({"signal": [text("name", table["name"])]} if "name" in table else {})
    except InputError as error:
        raise InputError(f"[[signal]] number {number}: {error}") from None


def _grid(table: dict[str, Any], checks: dict[str, Check], *, besides: Collection[str]) -> Grid:
    """Each key's checked values. A single value is a list of one."""
    for key in table:
        one_of([*checks, "seeds", *besides], "key", key)
    grid = {
        key: [checks[key](key, value) for value in _as_list(table[key])] for key in checks if key in table
    }
    if empty := [key for key, values in grid.items() if not values]:
        raise InputError(f"{empty[0]} is an empty list; give it a value, or leave it out.")
    if "seeds" in table:
        if "seed" in table:
            raise InputError("Give either seed, a list, or seeds, a count.")
        grid["seed"] = list(range(_check_size(whole_number("seeds", table["seeds"]))))
    return grid


def _runs(grid: Grid) -> Iterator[Settings]:
    """Every combination, the signal changing most slowly. A baseline takes several windows one by one."""
    keys = [key for key in _ORDER if key in grid]
    for values in product(*(grid[key] for key in keys)):
        run = dict(zip(keys, values, strict=True))
        defaults = GENERATORS[run["generator"]].defaults if "generator" in run else {}
        run = {"signal": run.get("file", run.get("generator")), **defaults, **run}
        idle = _without_effect(run)
        run = {key: value for key, value in run.items() if key not in idle}
        for one, other in (("snr", "noise"), *combinations(DATA_TERM_KEYS, 2)):
            if one in run and other in run:
                raise InputError(f"{one} and {other} set the same thing; give one of them.")
        if run["method"] != "atomic" and "," in str(durations := run.get("window_duration")):
            yield from (run | {"window_duration": float(each)} for each in str(durations).split(","))
        else:
            yield run


def _without_effect(run: Settings) -> set[str]:
    idle = {key for keys in KEYS_OF_METHOD.values() for key in keys} - set(KEYS_OF_METHOD[run["method"]])
    if run.get("window", "slepian").lower() not in SLEPIAN_NAMES:
        idle.add("bandwidth")
    if window_file(run.get("window")):
        idle.add("window_length")
    if run.get("lines"):
        idle |= {*rows(WindowOptions), "pad"} - {"lines"}
    if "generator" in run:  # which gives one channel
        idle.add("joint")
    if "snr" in run and not run["noise"]:
        idle.add("noise")
    return idle


def _plot(table: Any, columns: list[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError("plot must be a [plot] heading, with x, y or panels below.")
    settings = [column for column in columns if column != "method"]
    plot: dict[str, Any] = {}
    for key, value in table.items():
        if one_of(("x", "y", "panels"), "[plot] key", key) == "panels":
            plot[key] = [one_of(settings, "setting to plot", item) for item in _as_list(value)]
        elif key == "x":
            plot[key] = one_of(settings, "setting to plot", value)
        else:
            plot[key] = one_of(MEASURES, "measure", value)
    panels = plot.get("panels", [])
    if len(panels) > 2 or len({plot.get("x"), *panels}) <= len(panels):
        raise InputError("[plot] panels takes one or two settings, which differ from each other and from x.")
    return plot


def _check_size(runs: int) -> int:
    if runs > MAX_RUNS:
        raise InputError(
            f"The grid has {runs:,} runs and the limit is {MAX_RUNS:,}. Split it into several plans."
        )
    return runs


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
