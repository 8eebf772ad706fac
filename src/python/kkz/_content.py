"""What a file holds, as the command's --unpack and --fasta read it."""
from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from typing import IO, Protocol, TypeAlias, cast

from . import _kkz
from ._errors import CORRUPT, TRUNCATED, CorruptError, ForeignError, UnsupportedError, error_for
from ._jobs import make_job
from ._reading import Original

Take: TypeAlias = Callable[[bytes], object]

PORTION = 1 << 18
MEMBER_MIN = 20  # fewer zeros hide none
XZ_CHECK_AT = 7
# .lzma has no magic number: after its usual settings and a dictionary's size comes a size that is unknown or modest.
BEGINNINGS = {"gzip": rb"\x1F\x8B\x08", "xz": rb"\xFD7zXZ", "zstd": rb"\x28\xB5\x2F\xFD|[\x50-\x5F]\x2A\x4D\x18",
              "kkz": rb"\x89KKZ", "lzma": rb"([\x00-\xE0]\x00...\xFF{8}|\x5D\x00.{8}[\x00-\x0F]\x00\x00)\x00",
              "bzip2": rb"BZh[1-9]1AY", "zip": rb"PK\x03\x04", "7z": rb"7z\xBC\xAF", "lz4": rb"\x04\x22\x4D\x18",
              "lzip": rb"LZIP\x01", "compress": rb"\x1F\x9D"}
UNPACKED = ("gzip", "xz", "lzma", "zstd", "kkz")
NOT_ZERO = re.compile(rb"[^\x00]")


class Member(Protocol):
    """A decompressor of zlib or lzma."""

    @property
    def eof(self) -> bool:
        ...

    @property
    def unused_data(self) -> bytes:
        ...

    def decompress(self, data: bytes, max_length: int) -> bytes:
        ...


def format_of(head: bytes) -> str | None:
    return next((name for name, pattern in BEGINNINGS.items() if re.match(pattern, head, re.DOTALL)), None)


def start_member(name: str, head: bytes) -> tuple[Member, type[Exception]]:
    """Also returns the exception for damage. Some builds of Python lack either module."""
    if name == "gzip":
        import zlib
        return zlib.decompressobj(16 + zlib.MAX_WBITS), zlib.error
    import lzma
    if name == "xz" and format_of(head) == name and head[XZ_CHECK_AT:] and not lzma.is_check_supported(head[XZ_CHECK_AT]):
        raise UnsupportedError("the xz data has a check that this liblzma cannot verify")
    return lzma.LZMADecompressor(lzma.FORMAT_XZ if name == "xz" else lzma.FORMAT_ALONE), lzma.LZMAError


def unpack_member(name: str, data: memoryview, start: int, take: Take) -> int:
    """Returns where it ends."""
    member, damage = start_member(name, bytes(data[start:start + XZ_CHECK_AT + 1]))
    made = b""
    while not member.eof:
        waiting = getattr(member, "unconsumed_tail", b"")
        if not waiting and len(made) < PORTION:
            waiting = bytes(data[start:start + PORTION // 16])
            start += len(waiting)
            if not waiting:
                raise error_for(TRUNCATED, f"truncated: the {name} data ends early", 0)
        try:
            made = member.decompress(waiting, PORTION)
        except damage as error:
            raise CorruptError(f"damaged: the {name} data does not unpack: {error}") from None
        take(made)
    return start - len(member.unused_data)


def unpack_members(name: str, data: memoryview, take: Take) -> None:
    """Zeros may be members that were wiped, and pass only where the format allows padding."""
    start = 0
    while start < len(data):
        end = unpack_member(name, data, start, take)
        start = found.start() if (found := NOT_ZERO.search(data, end)) else len(data)
        if start > end and not (name == "gzip" and start == len(data) or name == "xz" and (start - end) % 4 == 0):
            raise CorruptError(f"damaged: the {name} data has zeros where its format allows none")
        if start - end >= MEMBER_MIN:
            warnings.warn(f"the zeros at offset {end} are taken for padding; if they are damage, content is missing")


class Viewed(io.RawIOBase):
    """Reads a buffer without copying all of it."""

    def __init__(self, data: memoryview) -> None:
        self._rest = data

    def read(self, size: int = -1) -> bytes:
        front, self._rest = self._rest[:size], self._rest[size:]
        return bytes(front)


def unpack(data: memoryview, take: Take, memory_limit: int | None) -> None:
    """Bytes in no compressed format are their own content."""
    name = format_of(bytes(data[:16]))
    if name is None:
        for start in range(0, len(data), PORTION):
            take(bytes(data[start:start + PORTION]))
    elif name == "kkz":
        original = Original(cast(IO[bytes], Viewed(data)), make_job(memory_limit=memory_limit), None)
        while portion := original.read(PORTION):
            take(portion)
        original.raise_if_cut()
    elif name == "zstd":
        if status := _kkz.unpack_zstd(data, take):
            cause = {TRUNCATED: "ends early", CORRUPT: "is damaged, or needs a dictionary"}.get(status, "needs more memory")
            raise error_for(status, f"the zstd data {cause}", 0)
    elif name in UNPACKED:
        unpack_members(name, data, take)
    else:
        raise ForeignError(f"cannot be unpacked: it is in the {name} format")


def read_content(data: memoryview, fasta: bool, take: Take, memory_limit: int | None) -> None:
    if not fasta:
        unpack(data, take, memory_limit)
        return
    residues = _kkz.Residues(make_job())
    unpack(data, lambda portion: take(residues.take(portion)), memory_limit)
    take(residues.take(None))
