"""What a sweep has solved so far, and the checkpoint file that lets it go on after a kill."""

import contextlib
import io
import json
import os
import sqlite3
import time
from collections.abc import Iterator, Mapping

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.report.files.output import FilePath
from meshheat.studies.sweep.kernel import Envelope, RowLayout

_APPLICATION, _FORMAT = int.from_bytes(b"mhsw"), 1
_TABLES = """
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value BLOB);
CREATE TABLE IF NOT EXISTS batches (cases BLOB, rows BLOB, device TEXT);
"""
_SAVE_SECONDS, _SAVING_SHARE = 1.0, 0.02
"""The checkpoint is saved this often, unless that would take over this share of the time."""


class SweepState:
    """The rows and the envelope of the cases that are done."""

    layout: RowLayout
    rows: np.ndarray

    def __init__(self, cases: int, nodes: int) -> None:
        self.is_done = np.zeros(cases, bool)
        self.device = np.full(cases, "", object)
        self.envelope = Envelope.blank(nodes)

    def add(self, cases: np.ndarray, rows: np.ndarray, device: str) -> None:
        if not hasattr(self, "rows"):
            self.rows = np.zeros((len(self.is_done), rows.shape[1]), rows.dtype)
        self.rows[cases], self.device[cases], self.is_done[cases] = rows, device, True

    def save(self, now: bool = False) -> None:
        """Without a checkpoint, nothing is kept."""

    def is_finite(self) -> np.ndarray:
        """Whether each case was solved, with figures that are finite."""
        return self.is_done & self.layout.is_finite(self.rows)


class _Checkpoint(SweepState):
    """The state in an SQLite file. Rows and the envelope are saved in one transaction, so they agree."""

    def __init__(self, cases: int, nodes: int, file: sqlite3.Connection) -> None:
        super().__init__(cases, nodes)
        self._file, self._due = file, 0.0
        self._unsaved: list[tuple[bytes, bytes, str]] = []

    def resume(self, path: FilePath, inputs: Mapping[str, str]) -> None:
        self._inputs = dict(inputs)
        if not (facts := dict(self._file.execute("SELECT name, value FROM facts"))):
            return
        before = json.loads(facts["inputs"])
        if changed := [name for name in inputs if before.get(name) != inputs[name]]:
            raise InputError(
                f"'{path}' holds part of a sweep that differs from this one in its {' and '.join(changed)}; "
                "give the same inputs to resume it, or delete that file to start afresh."
            )
        figures, cautions = json.loads(facts["legend"])
        self.layout = RowLayout(tuple(figures), tuple(map(tuple, cautions)))
        self.envelope = Envelope(*(_array(facts[name]) for name in Envelope._fields))
        for cases, rows, device in self._file.execute("SELECT * FROM batches ORDER BY rowid"):
            super().add(_array(cases), _array(rows), device)

    def add(self, cases: np.ndarray, rows: np.ndarray, device: str) -> None:
        super().add(cases, rows, device)
        self._unsaved.append((_blob(cases), _blob(rows), device))

    def save(self, now: bool = False) -> None:
        start = time.monotonic()
        if not self._unsaved or (start < self._due and not now):
            return
        facts = {"inputs": json.dumps(self._inputs), "legend": json.dumps(self.layout)}
        arrays = {name: _blob(values) for name, values in self.envelope._asdict().items()}
        with self._file:
            self._file.executemany("REPLACE INTO facts VALUES (?, ?)", [*facts.items(), *arrays.items()])
            self._file.executemany("INSERT INTO batches VALUES (?, ?, ?)", self._unsaved)
        self._unsaved.clear()
        self._due = start + max(_SAVE_SECONDS, (time.monotonic() - start) / _SAVING_SHARE)


@contextlib.contextmanager
def checkpointed(path: FilePath, inputs: Mapping[str, str], cases: int, nodes: int) -> Iterator[SweepState]:
    """A state that starts from the file, if it has these `inputs`. No other sweep can use it meanwhile."""
    is_empty = False
    try:
        with contextlib.closing(sqlite3.connect(os.path.abspath(path), timeout=0.5)) as file:
            _claim(file, path)
            state = _Checkpoint(cases, nodes, file)
            state.resume(path, inputs)
            try:
                yield state
            finally:
                state.save(now=True)
                is_empty = not hasattr(state, "rows")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise InputError(
                f"Another sweep is using '{path}'; wait for it, or choose another name."
            ) from None
        raise OSError(None, str(error), os.fspath(path)) from error
    except sqlite3.DatabaseError:
        raise _unreadable(path) from None
    finally:
        if is_empty:
            os.remove(path)


def _claim(file: sqlite3.Connection, path: FilePath) -> None:
    file.execute("PRAGMA locking_mode = EXCLUSIVE")
    is_new = file.execute("PRAGMA page_count").fetchone() == (0,)
    marks = file.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
    if not is_new and marks != (_APPLICATION, _FORMAT):
        raise _unreadable(path)
    # Marking it again would change a file that may yet be refused.
    marking = f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {_FORMAT};" * is_new
    file.executescript(f"BEGIN EXCLUSIVE; {marking} {_TABLES} COMMIT;")


def _unreadable(path: FilePath) -> InputError:
    return InputError(f"'{path}' is not a checkpoint that this meshheat can read; delete it to start afresh.")


def _blob(values: np.ndarray) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, values)
    return buffer.getvalue()


def _array(blob: bytes) -> np.ndarray:
    return np.load(io.BytesIO(blob))
