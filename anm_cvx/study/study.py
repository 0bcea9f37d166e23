"""A study: which of a plan's runs are done, doing the others, and the table of them all."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from anm_cvx.errors import InputError
from anm_cvx.io.tables import write_table
from anm_cvx.study.folder import Folder
from anm_cvx.study.inputs import Inputs
from anm_cvx.study.measures import MEASURES, snr_db
from anm_cvx.study.plan import Plan, Settings
from anm_cvx.study.task import failure
from anm_cvx.system.progress import reporter
from anm_cvx.system.workers.scheduling import Workers, complete
from anm_cvx.system.workers.store import Record

Row = dict[str, Any]

_TABLE_SECONDS = 10.0  # between rewritings of the table while runs end


class Study:
    """Runs that come to the same task, such as two seeds of a file without noise, are done once.

    Attributes:
        pending: for the digest of each task still to do, the settings of one run that gives it.
    """

    def __init__(self, plan: Plan, inputs: Inputs, folder: Folder, *, retry_failed: bool = False) -> None:
        self.plan, self.folder, self._inputs = plan, folder, inputs
        self.pending: dict[str, Settings] = {}
        self._records: dict[str, Record] = {}
        self._rows: list[tuple[Row, str]] = []
        report = reporter("Finding the runs that are still to do", len(plan.runs))
        for run in plan.runs:
            report(len(self._rows))
            self._rows.append(self._look_up(run, retry_failed))

    @property
    def rows(self) -> list[Row]:
        """One for each run, in the plan's order. What does not apply is left out."""
        return [row | self._records.get(digest, {}) for row, digest in self._rows]

    def run(self, workers: Workers) -> Iterator[Record]:
        """Do what is pending, and yield each record once it is safe in the folder."""
        written = time.monotonic()
        runs = (self._inputs.task(settings) for settings in list(self.pending.values()))
        for task, record in complete(workers, runs):
            self._records[task.digest] = record
            del self.pending[task.digest]
            yield record
            if time.monotonic() > written + _TABLE_SECONDS:
                with suppress(InputError):  # a spreadsheet may be holding the file; the runs go on
                    self.write_table()
                written = time.monotonic()

    def gather(self) -> None:
        """After an interruption: take in the runs that were kept but not yet reported."""
        for digest in list(self.pending):
            if record := self.folder.store.find(digest):
                self._records[digest] = record
                del self.pending[digest]

    def publish(self) -> None:
        """Make this the plan that the folder's manifest and table speak of."""
        self.write_table()
        self.folder.describe(self.plan)

    def write_table(self) -> None:
        header = [*self.plan.columns, "status", "reason", *MEASURES, "result"]
        write_table(self.folder.table, header, ([row.get(column) for column in header] for row in self.rows))

    def _look_up(self, run: Settings, retry_failed: bool) -> tuple[Row, str]:
        """The run's row before it has a record, and its task's digest, which is empty if it has no task."""
        try:
            task = self._inputs.task(run)
        except InputError as error:
            return run | failure(str(error)).record, ""
        record = self.folder.store.find(task.digest)
        if record and not (retry_failed and record["status"] == "failed"):
            self._records[task.digest] = record
        else:
            self.folder.store.forget(task.digest)
            self.pending[task.digest] = run
        defaults: Row = {}
        for key in ("window_length", "hop"):
            values = [getattr(frame, key) for frame in task.problem.frames]
            defaults[key] = values[0] if len(values) == 1 else ",".join(map(str, values))
        if run.get("noise") or "snr" in run:
            defaults["input_snr_db"] = snr_db(task.clean, task.problem.recorded.signal[: task.problem.length])
        return defaults | run | {"status": "pending"}, task.digest
