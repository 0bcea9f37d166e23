"""What makes a result safe, so that the work behind it may be deleted."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from anm_cvx.errors import InputError, Interrupted
from anm_cvx.result.result import Result
from anm_cvx.system.files import check_outputs, make_folder
from anm_cvx.system.scratch import new_scratch_folder
from anm_cvx.system.workers.store import TRIES, Store

CHOOSE_A_CACHE = "Set XDG_CACHE_HOME to a folder that can be written."


@dataclass(frozen=True)
class Keeper:
    """``keep`` writes a result, and may be called again. Until then, ``folder`` holds the finished blocks."""

    keep: Callable[[Result], object] = lambda result: None
    folder: Path | None = None

    def kept(self, solve: Callable[[], Result]) -> Result:
        """Solve, and keep the result however that ends. A first Ctrl-C only delays the keeping."""
        try:
            result = solve()
        except Interrupted as interruption:
            self.keep(interruption.result)
            raise
        try:
            self.keep(result)
        except KeyboardInterrupt:
            self.keep(result)
            raise Interrupted(result) from None
        return result

    def block_store(self) -> tuple[Store, bool]:
        """In the ``folder`` or the user's cache, or else a temporary one; and whether later runs find it."""
        for folder in filter(None, (self.folder, _cache())):
            for _ in range(TRIES):
                with suppress(InputError):
                    check_outputs([make_folder(folder) / "block.npz"])
                    return Store(folder), True
        try:
            return Store(new_scratch_folder()), False
        except OSError as error:
            raise InputError(f"No folder can hold the blocks: {error.strerror}. {CHOOSE_A_CACHE}") from None


def _cache() -> Path | None:
    with suppress(RuntimeError):  # that there is no home
        named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        return Path(named or Path.home() / ".cache", "anm-cvx", "blocks")
    return None
