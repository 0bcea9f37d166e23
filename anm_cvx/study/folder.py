"""A study's folder. Every file is written atomically, and a run counts as done once its record exists."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from anm_cvx.errors import InputError
from anm_cvx.study.plan import Plan
from anm_cvx.study.task import FORMAT_VERSION
from anm_cvx.system.files import check_outputs, make_folder, write_whole
from anm_cvx.system.workers.store import Store
from anm_cvx.version import __version__


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def table(self) -> Path:
        return self.path / "results.csv"

    @property
    def picture(self) -> Path:
        return self.path / "summary.png"

    @property
    def manifest(self) -> Path:
        return self.path / "study.json"

    @property
    def runs(self) -> Path:
        return self.path / "runs"

    @property
    def store(self) -> Store:
        return Store(self.runs)

    @contextmanager
    def claimed(self, plan: Plan) -> Iterator[None]:
        """Create the folder or take over an earlier study's, and keep other studies out during the block."""
        self._check_ours()
        make_folder(self.path)
        with _locked(self.path):
            check_outputs([self.table, self.picture, self.manifest], plan.files)
            if not self.manifest.exists():
                self.describe(plan)
            make_folder(self.runs)
            for scratch in self.runs.glob(".anm-cvx-*"):  # from writes that a kill cut short
                with suppress(OSError):
                    scratch.unlink()
            yield

    def describe(self, plan: Plan) -> None:
        """Note the plan in the manifest. Another plan's picture goes, since it would mislead."""
        manifest = {"format_version": FORMAT_VERSION, "anm_cvx_version": __version__, "plan": plan.source}
        with suppress(OSError, ValueError, KeyError):
            if json.loads(self.manifest.read_bytes())["plan"] != plan.source:
                self.picture.unlink(missing_ok=True)
        write_whole(self.manifest, [json.dumps(manifest, indent=2).encode(), b"\n"])

    def _check_ours(self) -> None:
        try:
            version = int(json.loads(self.manifest.read_bytes())["format_version"])
        except (OSError, ValueError, KeyError, TypeError):
            if taken := [
                p for p in (self.manifest, self.table, self.picture, self.runs) if os.path.lexists(p)
            ]:
                raise InputError(
                    f"{taken[0]} is in the way, and no study is known to have written it. Move it, or choose "
                    "another folder."
                ) from None
        else:
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{self.path} holds a study of format {version}, and anm_cvx {__version__} reads up to "
                    f"{FORMAT_VERSION}. Upgrade anm_cvx, or choose another folder."
                )


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """SQLite is the standard library's portable file lock. The system frees it however the process ends."""
    with ExitStack() as stack:
        try:
            lock = stack.enter_context(closing(sqlite3.connect(folder.absolute() / ".lock", timeout=0.5)))
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError(
                    f"Another study is running in {folder}. Wait for it to end, or choose another folder."
                ) from None
            raise InputError(f"Cannot write and lock {folder}: {error}. Choose another folder.") from None
        yield
