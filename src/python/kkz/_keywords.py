"""The keywords of compressing and decompressing: kkz's own, and those that callers of lzma, bz2 and gzip pass."""
from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from typing import TypedDict

from ._arrays import told_of
from ._errors import KKZError
from ._jobs import IGNORE_TRAILING, ONE_ARCHIVE, Reference, content_of, load_reference, make_job
from ._kkz import Job

# lzma's values.
FORMAT_AUTO, FORMAT_XZ = 0, 1
CHECK_NONE, CHECK_CRC32, CHECK_CRC64, CHECK_SHA256 = 0, 1, 4, 10
CHECK_ID_MAX, CHECK_UNKNOWN = 15, 16
PRESET_DEFAULT, PRESET_EXTREME = 6, 1 << 31
UNSET = -1  # lzma's default check, and zlib's default level


class Common(TypedDict, total=False):
    threads: int | None
    patch_from: Reference
    memory_limit: int | None


class Reading(Common, total=False):
    output_limit: int | None
    ignore_trailing: bool


class Writing(Common, total=False):
    level: int | None
    filter: str
    window: int | None
    block_size: int | None
    parity: int
    seekable: bool
    dtype: object
    shape: Sequence[int] | int | None
    preset: int | None
    check: int
    mtime: float | None
    format: int | None
    filters: Sequence[object] | None


class Either(Writing, total=False):
    output_limit: int | None
    ignore_trailing: bool
    memlimit: int | None


WRITING_ONLY = {"level": None, "filter": "auto", "window": None, "block_size": None, "parity": 0, "seekable": False,
                "dtype": None, "shape": None, "preset": None, "check": UNSET}


def refuse_unknown(given: Mapping[str, object], known: Mapping[str, object]) -> None:
    if unknown := sorted(set(given) - set(known)):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")


def refuse_other_formats(format: int | None, filters: Sequence[object] | None, accepted: tuple[int, ...]) -> None:
    """FORMAT_XZ asks for the module's usual, checked container, and gets kkz's."""
    if filters is not None and not isinstance(filters, (list, tuple)):
        raise TypeError("filters must be a list")
    if format is not None and operator.index(format) not in accepted:
        raise ValueError(f"kkz has only its own format, so format cannot be {format}")
    if filters is not None:
        raise ValueError("kkz has none of xz's filter chains, and chooses its own filters")


def chosen_level(level: int | None, preset: int | None, compresslevel: int | None) -> int | None:
    """The others' level 0 is kkz's fastest, and kkz has no separate extreme."""
    if sum(value is not None for value in (level, preset, compresslevel)) > 1:
        raise ValueError("give only one of level, preset and compresslevel")
    if preset is not None:
        if operator.index(preset) < 0:
            raise OverflowError("preset cannot be negative")
        if preset & ~PRESET_EXTREME > 9:
            raise KKZError(f"preset must be from 0 to 9, not {preset}")
        return max(preset & ~PRESET_EXTREME, 1)
    if compresslevel is not None:
        if not UNSET <= operator.index(compresslevel) <= 9:
            raise ValueError(f"compresslevel must be from 0 to 9, not {compresslevel}")
        return None if compresslevel == UNSET else max(compresslevel, 1)
    return level


def writing_job(compresslevel: int | None, given: Writing, of_archive: bool = False) -> tuple[Job, int]:
    """Also returns the size of the reference. An archive always has its own checksums, and never a time.

    An input that is an archive has more in common with the bytes of another than with its content."""
    refuse_other_formats(given.get("format"), given.get("filters"), (FORMAT_XZ,))
    if operator.index(given.get("check", UNSET)) not in (UNSET, CHECK_NONE, CHECK_CRC32, CHECK_CRC64, CHECK_SHA256):
        raise KKZError(f"there is no check {given['check']}")
    reference = load_reference(given.get("patch_from"))
    reference = reference if of_archive else content_of(reference, given.get("memory_limit"))
    return make_job(level=chosen_level(given.get("level"), given.get("preset"), compresslevel), threads=given.get("threads"),
                    filter=given.get("filter", "auto"), window=given.get("window"), block_size=given.get("block_size"),
                    memory_limit=given.get("memory_limit"), patch_from=reference, parity=given.get("parity", 0),
                    seekable=given.get("seekable", False), array=told_of(given.get("dtype"), given.get("shape")),
                    writes=True), len(reference)


def reading_job(format: int | None, memlimit: int | None, filters: Sequence[object] | None, given: Reading,
                one_archive: bool = False) -> Job:
    refuse_other_formats(format, filters, (FORMAT_AUTO, FORMAT_XZ))
    if memlimit is not None and given.get("memory_limit") is not None:
        raise ValueError("give only one of memory_limit and memlimit")
    return make_job(threads=given.get("threads"), patch_from=given.get("patch_from"), output_limit=given.get("output_limit"),
                    memory_limit=given.get("memory_limit") if memlimit is None else memlimit,
                    decoding=IGNORE_TRAILING * bool(given.get("ignore_trailing")) | ONE_ARCHIVE * one_archive)
