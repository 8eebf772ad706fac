"""Compressing and decompressing piece by piece, as lzma's objects do."""
from __future__ import annotations

import io
import operator
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn, Unpack

from ._jobs import bytes_of
from ._keywords import CHECK_CRC64, CHECK_UNKNOWN, Reading, Writing, reading_job, refuse_unknown
from ._kkz import Puller
from ._writing import Archive

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

PORTION = 1 << 18
HEADER_SIZE = 16


class Unpicklable:
    def __reduce__(self) -> NoReturn:
        raise TypeError(f"cannot pickle a {type(self).__name__}")


class KKZCompressor(Unpicklable):
    """Makes one archive. The keywords are those of `compress`."""

    def __init__(self, compresslevel: int | None = None, **keywords: Unpack[Writing]) -> None:
        refuse_unknown(keywords, Writing.__annotations__)
        self._lock = threading.Lock()
        self._archive: Archive | None = Archive(compresslevel, keywords)
        self._ready = io.BytesIO()

    def _unfinished(self) -> Archive:
        if self._archive is None:
            raise ValueError("the compressor has been flushed")
        return self._archive

    def _take_ready(self) -> bytes:
        ready, self._ready = self._ready, io.BytesIO()
        return ready.getvalue()

    def compress(self, data: ReadableBuffer, /) -> bytes:
        """Returns as much of the archive as is ready, which is nothing until a block is full."""
        with self._lock:
            self._unfinished().write(self._ready, data)
            return self._take_ready()

    def flush(self) -> bytes:
        """Returns the rest of the archive. The compressor then takes no more."""
        with self._lock:
            archive, self._archive = self._unfinished(), None
            archive.end_frame(self._ready, last=True)
            return self._take_ready()


class Starved(Exception):
    """The puller has asked for input that is yet to come."""


class KKZDecompressor(Unpicklable):
    """Reads one archive, with any parity and table that it has. The keywords are those of `decompress`."""

    def __init__(self, format: int | None = None, memlimit: int | None = None, filters: Sequence[object] | None = None,
                 **keywords: Unpack[Reading]) -> None:
        refuse_unknown(keywords, Reading.__annotations__)
        self._lock = threading.Lock()
        self._puller: Puller | None = Puller(reading_job(format, memlimit, filters, keywords, one_archive=True))
        self._input = bytearray()
        self._pulled = b""  # the last that the puller was given
        self._output = bytearray()  # a byte more than was asked for shows that the end has not come
        self._room = memoryview(bytearray(PORTION))
        self._taken = 0  # by calls that found no fault

    @property
    def check(self) -> int:
        """CHECK_UNKNOWN until a header has come. Then CHECK_CRC64, which is lzma's nearest to kkz's 64 bits of XXH3."""
        return CHECK_CRC64 if self._taken >= HEADER_SIZE else CHECK_UNKNOWN

    @property
    def eof(self) -> bool:
        """Whether the whole archive has been checked, and all of its original returned."""
        return self._puller is None and not self._output

    @property
    def needs_input(self) -> bool:
        """False if `decompress(b"")` has more to return, and at the end."""
        return self._puller is not None and not self._output

    @property
    def unused_data(self) -> bytes:
        """What came after the archive."""
        return bytes(self._input) if self.eof else b""

    def _pull(self, size: int) -> bytes:
        if not self._input:
            raise Starved
        self._pulled = bytes(self._input[:size])
        del self._input[:size]
        return self._pulled

    def _decode(self, puller: Puller, most: int) -> None:
        count = puller.readinto(self._pull, self._room[:most])
        self._output += self._room[:count]
        if not count:
            self._input[:0] = self._pulled[len(self._pulled) - puller.unused():]
            self._puller = None

    def decompress(self, data: ReadableBuffer, max_length: int = -1) -> bytes:
        """Returns up to `max_length` more bytes of the original, or all that it can if that is negative.

        No byte of a block is returned before all of the block has come and been checked."""
        view, most = bytes_of(data), operator.index(max_length)
        with self._lock:
            if self.eof:
                raise EOFError("the archive has ended already")
            self._input += view
            try:
                while self._puller and (most < 0 or len(self._output) <= most):
                    self._decode(self._puller, PORTION if most < 0 else most + 1 - len(self._output))
            except Starved:
                pass
            self._taken += len(view)
            count = len(self._output) if most < 0 else most
            result = bytes(memoryview(self._output)[:count])
            del self._output[:count]
            return result
