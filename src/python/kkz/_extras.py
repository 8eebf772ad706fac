"""Repair from parity, and the members of a tar."""
from __future__ import annotations

import contextlib
import io
import mmap
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import IO, TYPE_CHECKING, NamedTuple, TypeAlias, cast, overload

from . import _kkz
from ._errors import MissingMemberError
from ._jobs import IGNORE_ZEROS, WILDCARDS, Reference, bytes_of, make_job
from ._parents import find_parent
from ._streams import read_at, write_all

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Source: TypeAlias = "ReadableBuffer | str | os.PathLike[str] | IO[bytes]"
Output: TypeAlias = "str | os.PathLike[str] | IO[bytes]"
Take: TypeAlias = Callable[[bytes], object]

WARNINGS = {3: "more follows the tar's end mark; if tars were joined, use ignore_zeros=True",  # by kkz_notice
            4: "the archive is cut or damaged, so any members after that place are missing"}


class Member(NamedTuple):
    """Names are decoded as os.fsdecode does, and are not safe to use as paths or to print."""
    name: str
    link: str
    type: str
    size: int
    mode: int
    mtime: int
    offset: int
    extent: int


@contextlib.contextmanager
def opened(archive: Source) -> Iterator[tuple[Callable[[int, int], bytes], int]]:
    """Gives a function that reads the archive at any offset, and its size. A pipe is copied first."""
    with contextlib.ExitStack() as stack:
        if isinstance(archive, (str, os.PathLike)):
            archive = stack.enter_context(open(archive, "rb"))
        if isinstance(archive, mmap.mmap) or not hasattr(archive, "read"):
            view = bytes_of(cast("ReadableBuffer", archive))
            yield lambda size, offset: bytes(view[offset:offset + size]), len(view)
            return
        file = cast(IO[bytes], archive)
        if not (hasattr(file, "seekable") and file.seekable()):
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            file = copy
            file.seek(0)
        start = file.tell()
        file.seek(0, io.SEEK_END)
        yield lambda size, offset: read_at(file, start + offset, size), file.tell() - start


def warn_of_notices(job: _kkz.Job) -> None:
    for notice, text in WARNINGS.items():
        if job.notices() >> notice & 1:
            warnings.warn(text, stacklevel=3)


def deliver(output: Output | None, produce: Callable[[Take], None]) -> bytes | None:
    """A path must be new, and is removed again if `produce` fails."""
    if output is None:
        whole = io.BytesIO()
        produce(whole.write)
        return whole.getvalue()
    if not isinstance(output, (str, os.PathLike)):
        given: IO[bytes] = output
        produce(lambda data: write_all(given, data))
        return None
    file = open(output, "xb")
    try:
        with file:
            produce(file.write)
    except BaseException:
        os.remove(output)
        raise
    return None


@overload
def repair(archive: Source, output: None = None, *, threads: int | None = None, patch_from: Reference = None,
           memory_limit: int | None = None, output_limit: int | None = None) -> bytes:
    ...


@overload
def repair(archive: Source, output: Output, *, threads: int | None = None, patch_from: Reference = None,
           memory_limit: int | None = None, output_limit: int | None = None) -> None:
    ...


def repair(archive: Source, output: Output | None = None, *, threads: int | None = None, patch_from: Reference = None,
           memory_limit: int | None = None, output_limit: int | None = None) -> bytes | None:
    """Rebuilds an archive from its parity, bit for bit; or raises CorruptError.

    `archive` is its bytes, a path or a file. The result is returned, or goes to `output`: a new path, or a file."""
    job = make_job(threads=threads, patch_from=patch_from, memory_limit=memory_limit, output_limit=output_limit)
    with opened(archive) as (fetch, size):
        return deliver(output, lambda take: _kkz.repair(job, fetch, size, take))


def members(archive: Source, *, threads: int | None = None, patch_from: Reference = None, memory_limit: int | None = None,
            output_limit: int | None = None, ignore_zeros: bool = False) -> list[Member]:
    """Lists the tar that an archive holds: at once if it was made with `seekable=True`, else by decoding it.

    With `ignore_zeros` it goes on past the end mark, through any tars that were joined."""
    job = make_job(threads=threads, patch_from=patch_from, memory_limit=memory_limit, output_limit=output_limit,
                   decoding=IGNORE_ZEROS * bool(ignore_zeros))
    find_parent(job, archive if isinstance(archive, (str, os.PathLike)) else None, patch_from)
    found: list[Member] = []
    with opened(archive) as (fetch, size):
        _kkz.list_members(job, fetch, size,
                          lambda name, link, *rest: found.append(Member(os.fsdecode(name), os.fsdecode(link), *rest)))
    warn_of_notices(job)
    return found


@overload
def extract_members(archive: Source, names: str | bytes | Iterable[str | bytes], output: None = None, *,
                    threads: int | None = None, patch_from: Reference = None, memory_limit: int | None = None,
                    output_limit: int | None = None, ignore_zeros: bool = False, wildcards: bool = False) -> bytes:
    ...


@overload
def extract_members(archive: Source, names: str | bytes | Iterable[str | bytes], output: Output, *,
                    threads: int | None = None, patch_from: Reference = None, memory_limit: int | None = None,
                    output_limit: int | None = None, ignore_zeros: bool = False, wildcards: bool = False) -> None:
    ...


def extract_members(archive: Source, names: str | bytes | Iterable[str | bytes], output: Output | None = None, *,
                    threads: int | None = None, patch_from: Reference = None, memory_limit: int | None = None,
                    output_limit: int | None = None, ignore_zeros: bool = False, wildcards: bool = False) -> bytes | None:
    """Makes a tar of just those members, and all below any folder among them. With `wildcards`, a name that no member has
    is a pattern. The rest is as for `members` and `repair`."""
    job = make_job(threads=threads, patch_from=patch_from, memory_limit=memory_limit, output_limit=output_limit,
                   decoding=IGNORE_ZEROS * bool(ignore_zeros) | WILDCARDS * bool(wildcards))
    find_parent(job, archive if isinstance(archive, (str, os.PathLike)) else None, patch_from)
    wanted = tuple(map(os.fsencode, [names] if isinstance(names, (str, bytes, os.PathLike)) else names))

    def produce(take: Take) -> None:
        found = _kkz.extract_members(job, fetch, size, take, wanted)
        if missing := [repr(os.fsdecode(name)) for name, exists in zip(wanted, found) if not exists]:
            raise MissingMemberError(f"the tar has no member {', '.join(missing)}")

    with opened(archive) as (fetch, size):
        try:
            return deliver(output, produce)
        finally:
            warn_of_notices(job)
