"""What a worker is given, and the folder in which each outcome is kept under its task's digest."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.system.files import atomic, make_folder, write_whole
from anm_cvx.system.parallel import one_thread

Record = dict[str, Any]  # a short account of an outcome, with its "status"

TRIES = 3  # to write into a folder, since another solve that ends removes it if it finds it empty


@dataclass(frozen=True, eq=False)
class Outcome:
    """A task's record, and the ``arrays`` of its result. A failed task has none."""

    record: Record
    arrays: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def failure(cls, reason: str) -> "Outcome":
        return cls({"status": "failed", "reason": reason})


class Task(Protocol):
    """It holds numbers and no path, so workers need no shared disk."""

    @property
    def digest(self) -> str:
        """A name made from all that the outcome depends on."""

    def perform(self) -> Outcome: ...


@dataclass(frozen=True)
class Store:
    """The arrays are in DIGEST.npz, and the record that vouches for them in DIGEST.json."""

    folder: Path

    def keep(self, digest: str, outcome: Outcome) -> Record:
        for _ in range(TRIES - 1):
            with suppress(InputError):
                return self._write(digest, outcome)
        return self._write(digest, outcome)

    def find(self, digest: str) -> Record | None:
        """The record of a finished task; None if there is none, or if it or its arrays are cut short."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((self.folder / f"{digest}.json").read_bytes())
            if record["status"] == "failed" or self._arrays(digest).stat().st_size == record["bytes"]:
                return record
        return None

    def read(self, digest: str) -> dict[str, Any] | None:
        """The arrays; None if there are none, or if their file fails its checksums."""
        with suppress(Exception), self._arrays(digest).open("rb") as file, np.load(file) as arrays:
            return dict(arrays)
        return None

    def forget(self, digest: str) -> None:
        for suffix in (".json", ".npz"):
            with suppress(OSError):
                (self.folder / (digest + suffix)).unlink()

    def _arrays(self, digest: str) -> Path:
        return self.folder / f"{digest}.npz"

    def _write(self, digest: str, outcome: Outcome) -> Record:
        record, folder = outcome.record, make_folder(self.folder)
        if outcome.arrays:
            with atomic(self._arrays(digest)) as file:
                np.savez(file, **outcome.arrays)
            record = record | {"result": f"{folder.name}/{digest}.npz", "bytes": len(file.getvalue())}
        write_whole(folder / f"{digest}.json", [json.dumps(record, indent=2).encode(), b"\n"])
        return record


def perform_on_one_core(task: Task) -> Outcome:
    """The limit ends with the task, since a cluster's worker may be a thread of the caller's own process."""
    with one_thread():
        return task.perform()
