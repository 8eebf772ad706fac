"""Files that a cluster's workers share, by a path or an fsspec URL. Each function may run twice, also at once."""
from __future__ import annotations

import contextlib
import functools
import os
import posixpath
import shutil
import uuid
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple, cast

import fsspec  # type: ignore[import]
from fsspec.implementations.local import LocalFileSystem  # type: ignore[import]

from ._streams import read_at

PORTION = 1 << 22
PAGE, PAGES_HELD = 1 << 18, 900  # a scan reads at 512 places by turns


class Place(NamedTuple):
    system: Any
    path: str

    @staticmethod
    def of(url: str | os.PathLike[str], options: dict[str, Any] | None) -> Place:
        return Place(*fsspec.core.url_to_fs(os.fspath(url), **(options or {})))

    @property
    def is_local(self) -> bool:
        return isinstance(self.system, LocalFileSystem)

    def below(self, name: str) -> Place:
        return Place(self.system, posixpath.join(self.path, name))

    def open(self, mode: str = "rb") -> IO[bytes]:
        return cast(IO[bytes], open(self.path, mode) if self.is_local else self.system.open(self.path, mode))

    def size(self) -> int:
        return int(self.system.size(self.path))

    def stamp(self) -> object:
        """Changes when the file does."""
        self.system.invalidate_cache()
        return self.system.ukey(self.path)

    def sync(self) -> None:
        """Of a file or a folder."""
        if self.is_local:
            handle = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)

    def move_to(self, other: Place) -> None:
        self.sync()
        if self.is_local:
            os.replace(self.path, other.path)
            Place(self.system, posixpath.dirname(other.path)).sync()
        else:
            self.system.mv(self.path, other.path)


@contextlib.contextmanager
def fetching(source: Place) -> Iterator[Callable[[int, int], bytes]]:
    """Gives `fetch(size, offset)`, for many small reads."""
    with source.open() as file:
        whole = source.size()

        @functools.lru_cache(PAGES_HELD)
        def page(number: int) -> bytes:
            return bytes(source.system.cat_file(source.path, number * PAGE, min((number + 1) * PAGE, whole)))

        def fetch(size: int, offset: int) -> bytes:
            if source.is_local or size > PAGE:
                return read_at(file, offset, size)
            return b"".join(map(page, range(offset // PAGE, (offset + size - 1) // PAGE + 1)))[offset % PAGE:][:size]
        yield fetch


def copy_range(source: IO[bytes], start: int, end: int, target: IO[bytes]) -> None:
    for offset in range(start, end, PORTION):
        target.write(read_at(source, offset, min(end - offset, PORTION)))


def copy_in_place(source: IO[bytes], start: int, end: int, target: IO[bytes]) -> None:
    """To the same range of a local file. The advice sends each portion to the disk while the next is made."""
    target.seek(start)
    for offset in range(start, end, PORTION):
        copy_range(source, offset, min(offset + PORTION, end), target)
        target.flush()
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(target.fileno(), offset, PORTION, os.POSIX_FADV_DONTNEED)
    os.fsync(target.fileno())


@contextlib.contextmanager
def whole_or_absent(place: Place) -> Iterator[IO[bytes]]:
    partial = Place(place.system, f"{place.path}.{uuid.uuid4().hex}")
    with partial.open("wb") as file:
        yield file
    partial.move_to(place)


def join(parts: list[Place], whole: Place) -> None:
    with whole_or_absent(whole) as target:
        for part in parts:
            with part.open() as source:
                shutil.copyfileobj(source, target, PORTION)


@contextlib.contextmanager
def building(target: Place, source: Place, overwrite: bool) -> Iterator[Place]:
    """Gives a new folder beside the target. The file "whole" in it then becomes the target, unless the source has changed."""
    if source == target or not overwrite and target.system.exists(target.path):
        raise FileExistsError(f"{target.path} exists already")
    stamp, folder = source.stamp(), Place(target.system, f"{target.path}.partial-{uuid.uuid4().hex}")
    target.system.mkdir(folder.path, create_parents=False)
    try:
        yield folder
        check_unchanged(source, stamp)
        folder.below("whole").move_to(target)
    finally:
        with contextlib.suppress(OSError):
            target.system.rm(folder.path, recursive=True)


def check_unchanged(source: Place, stamp: object) -> None:
    if source.stamp() != stamp:
        raise OSError(f"{source.path} changed while it was read")
