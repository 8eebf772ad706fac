"""Stores of versions."""
from __future__ import annotations

import contextlib
import datetime
import io
import mmap
import os
import pathlib
import stat
import warnings
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, NamedTuple, cast

from . import _kkz
from ._extras import Source
from ._file import KKZFile
from ._jobs import QUICK_SIZE, bytes_of, interruptibly, make_job, whole_number

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

NOTES = ("same", "shrunk", "afresh", "dropped", "rewritten")  # by their bits
WARNINGS = {"shrunk": "is far smaller than the version before", "same": "is the same as the version before",
            "afresh": "stands alone, as the version before does not restore"}
ALL = (1 << 32) - 1


class Version(NamedTuple):
    """If it is known not to restore, `culprit` names the version at fault, and `problem` tells what is wrong with that."""
    name: str
    parent: str | None
    time: datetime.datetime | None
    size: int
    xxh3: int
    stored_size: int
    depth: int
    notes: frozenset[str]
    culprit: str | None
    problem: str | None


class Told(list[Version]):
    def take(self, name: bytes, parent: bytes, time: int, size: int, xxh3: int, stored_size: int, depth: int, notes: int,
             culprit: bytes, problem: bytes) -> None:
        self.append(Version(os.fsdecode(name), os.fsdecode(parent) or None,
                            datetime.datetime.fromtimestamp(time, datetime.UTC) if time else None, size, xxh3, stored_size,
                            depth, frozenset(note for bit, note in enumerate(NOTES) if notes >> bit & 1),
                            os.fsdecode(culprit) or None, os.fsdecode(problem) or None))


def reader_of(data: ReadableBuffer) -> Callable[[int], ReadableBuffer]:
    rest = bytes_of(data)

    def read(size: int) -> memoryview:
        nonlocal rest
        some, rest = rest[:size], rest[size:]
        return some
    return read


class Store:
    """A folder of versions, as the command's --store keeps it."""

    def __init__(self, folder: str | os.PathLike[str], *, threads: int | None = None, memory_limit: int | None = None) -> None:
        self.folder = pathlib.Path(folder)
        self._threads, self._memory_limit = threads, memory_limit

    def _run(self, call: Callable[[_kkz.Job, bytes, Told], None], level: int | None = None, parity: int = 0,
             seekable: bool = False) -> list[Version]:
        job = make_job(level=level, parity=parity, seekable=seekable, threads=self._threads, memory_limit=self._memory_limit)
        told = Told()
        try:
            interruptibly(job, QUICK_SIZE, lambda: call(job, os.fsencode(self.folder), told))
        except Exception as error:
            error.add_note(f"in the store {self.folder}")
            raise
        return [*told]

    def add(self, data: Source, *, name: str | None = None, time: datetime.datetime | float | None = None,
            level: int | None = None, parity: int = 0, seekable: bool = False) -> Version:
        """`data` is bytes, a path or a file. It warns if they are the same as the version before, or far fewer."""
        seconds = time.timestamp() if isinstance(time, datetime.datetime) else time
        if name == "" or seconds is not None and seconds < 1:
            raise ValueError("a version's name cannot be empty, nor its time before 1970")
        with contextlib.ExitStack() as stack:
            mode = 0
            if isinstance(data, (str, os.PathLike)):
                data = stack.enter_context(io.open(data, "rb"))
                found = os.fstat(data.fileno()).st_mode
                mode = found & 0o066 | 0o600 if stat.S_ISREG(found) else 0
            fetch: Callable[[int], ReadableBuffer]
            if hasattr(data, "read") and not isinstance(data, mmap.mmap):
                fetch = cast(IO[bytes], data).read
            else:
                fetch = reader_of(cast("ReadableBuffer", data))
            added, = self._run(lambda job, folder, told: _kkz.add_version(job, folder, told.take, fetch, os.fsencode(name or ""),
                                                                          int(seconds or 0), mode), level, parity, seekable)
        for note in sorted(added.notes):
            warnings.warn(f"{added.name} {WARNINGS[note]}", stacklevel=2)
        return added

    def versions(self) -> list[Version]:
        """In the order in which they were added."""
        return self._run(lambda job, folder, told: _kkz.list_versions(job, folder, told.take, False))

    def check(self) -> list[Version]:
        """Restores each version, and returns those that fail."""
        found = self._run(lambda job, folder, told: _kkz.list_versions(job, folder, told.take, True))
        return [version for version in found if version.problem]

    def open(self, name: str) -> KKZFile:
        if os.path.basename(name) != name:
            raise ValueError(f"{name!r} is no version's name")
        return KKZFile(self.folder / f"{name}.kkz", threads=self._threads, memory_limit=self._memory_limit)

    def prune(self, *, within: datetime.timedelta | None = None, last: int = 0, hourly: int = 0, daily: int = 0,
              weekly: int = 0, monthly: int = 0, yearly: int = 0, dry_run: bool = False) -> list[Version]:
        """Removes the versions that no rule keeps, and returns them. A count of -1 has no limit."""
        counts = tuple(ALL if count == -1 else whole_number("a count", count, 0, ALL)
                       for count in (last, hourly, daily, weekly, monthly, yearly))
        span = whole_number("within", int(within.total_seconds()) if within else None)
        if not span and not any(counts):
            raise ValueError("pruning needs a rule that keeps something")
        found = self._run(lambda job, folder, told: _kkz.prune_versions(job, folder, told.take, span, counts, bool(dry_run)))
        return [version for version in found if "dropped" in version.notes]
