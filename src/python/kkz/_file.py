"""Archives as files."""
from __future__ import annotations

import builtins
import contextlib
import io
import os
import threading
from types import TracebackType
from typing import IO, TYPE_CHECKING, Literal, TypeAlias, TypeVar, Unpack, cast, overload

from ._keywords import WRITING_ONLY, Either, reading_job, refuse_unknown
from ._parents import find_parent
from ._process import open_writers, signals_held
from ._reading import Original
from ._writing import Archive

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

File: TypeAlias = "str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]"
BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]
Amount = TypeVar("Amount", bytes, int)


class KKZFile(io.BufferedIOBase):
    """The original bytes of an archive, as a binary file. `filename` is a path, or a file object that is left open.

    `mode` is "r", "w", "x" or "a", with or without "b". The keywords are those of `compress` and `decompress`. As in gzip,
    `fileobj` takes the place of `filename`, and gives the mode if none is given."""

    _fp: IO[bytes] | None = None
    _buffer: io.BufferedReader | None = None
    _writer: Archive | None = None
    _inherited = False  # from the parent process, and not written to since
    _exiting = False

    def __init__(self, filename: File | None = None, mode: str | None = None, compresslevel: int | None = None,
                 fileobj: IO[bytes] | None = None, **keywords: Unpack[Either]) -> None:
        self._lock = threading.RLock()
        refuse_unknown(keywords, Either.__annotations__)
        mode = str(getattr(fileobj, "mode", "r"))[:1] if mode is None else mode
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = "rb" if mode[0] == "r" else "wb"
        target = filename if fileobj is None else fileobj
        if mode[0] == "r":
            self._start_reading(target, keywords)
        else:
            self._start_writing(target, mode[0], compresslevel, keywords)

    def _attach(self, target: File | None, mode: str) -> IO[bytes]:
        if isinstance(target, (str, bytes, os.PathLike)):
            self._fp, self._owned = builtins.open(target, mode + "b", -1 if mode == "r" else 0), True
        elif target is not None and hasattr(target, "read" if mode == "r" else "write"):
            self._fp, self._owned = target, False
        else:
            raise TypeError("filename must be a path or a binary file")
        return self._fp

    def _start_reading(self, target: File | None, keywords: Either) -> None:
        if misplaced := [name for name, unset in WRITING_ONLY.items() if keywords.get(name, unset) != unset]:
            raise ValueError(f"{misplaced[0]} is for writing")
        job = reading_job(keywords.get("format"), keywords.get("memlimit"), keywords.get("filters"), keywords)
        find_parent(job, target, keywords.get("patch_from"))
        self._original = Original(self._attach(target, "r"), job, keywords.get("output_limit"))
        self._buffer = io.BufferedReader(self._original)

    def _start_writing(self, target: File | None, mode: str, compresslevel: int | None, keywords: Either) -> None:
        """Bad options must not cost a file its contents."""
        writer, reference = Archive(compresslevel, keywords), keywords.get("patch_from")
        if isinstance(target, (str, bytes, os.PathLike)) and isinstance(reference, (str, os.PathLike)) \
                and os.path.exists(target) and os.path.samefile(target, reference):
            raise ValueError("the file is the reference, which a patch cannot do without")
        file = self._attach(target, mode)
        self._writer = writer
        open_writers.add(self, file if self._owned else None)

    def _write_through(self) -> None:
        self._exiting = True
        if self._writer and not self._inherited:
            self.end_frame()

    def _leave_to_parent(self) -> None:
        self._lock = threading.RLock()
        self._inherited = True

    def _open_file(self) -> IO[bytes]:
        if self._fp is None:
            raise ValueError("I/O operation on closed file")
        return self._fp

    def _reading(self) -> io.BufferedReader:
        self._open_file()
        if self._buffer is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._buffer

    def _writing(self) -> Archive:
        self._open_file()
        if self._writer is None:
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    @property
    def closed(self) -> bool:
        return self._fp is None

    @property
    def name(self) -> str:
        return self._open_file().name

    def close(self) -> None:
        """Ends the archive. Raises KKZError if a failed write has left it incomplete, or if a read came short
        at a cut and no later one has said so."""
        with self._lock, signals_held() if self._writer else contextlib.nullcontext():
            file, reader, writer = self._fp, self._buffer, None if self._inherited else self._writer
            self._fp = self._buffer = self._writer = None
            try:
                if reader:
                    reader.close()
                    self._original.raise_if_cut()
                if file is not None and writer:
                    writer.end_frame(file, last=True)
            finally:
                open_writers.remove(self)
                if file is not None and self._owned:
                    file.close()

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        """The exception that broke the archive is not hidden behind another."""
        if self._writer and self._writer.broken and error:
            self._writer = None
        if self._buffer and error:
            with contextlib.suppress(EOFError):
                self._original.raise_if_cut()
        self.close()

    def fileno(self) -> int:
        return self._open_file().fileno()

    def readable(self) -> bool:
        self._open_file()
        return self._buffer is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._reading().seekable()

    def _unless_cut(self, got: Amount, wanted: int | None) -> Amount:
        if not got and wanted != 0:
            self._original.raise_if_cut()
        return got

    def peek(self, size: int = -1) -> bytes:
        return self._unless_cut(self._reading().peek(size), None)

    def read(self, size: int | None = -1) -> bytes:
        return self._unless_cut(self._reading().read(size), size)

    def read1(self, size: int = -1) -> bytes:
        return self._unless_cut(self._reading().read1(size), size)

    def readinto(self, room: WriteableBuffer) -> int:
        return self._unless_cut(self._reading().readinto(room), memoryview(room).nbytes)

    def readline(self, size: int | None = -1) -> bytes:
        return self._reading().readline(size) or self._unless_cut(b"", size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Decodes only the blocks that later reads need, and keeps recent ones."""
        reader = self._reading()
        self._original.raise_if_cut()
        return reader.seek(offset, whence)

    def tell(self) -> int:
        return self._reading().tell() if self.readable() else self._writing().position

    def write(self, data: ReadableBuffer) -> int:
        with self._lock:
            self._inherited = False
            count = self._writing().write(self._open_file(), data)
            if self._exiting:
                self.end_frame()
            return count

    def flush(self) -> None:
        """Does nothing, as in `lzma`, since programs call it often. See `end_frame`."""
        self._open_file()

    def end_frame(self) -> None:
        """Makes the file a whole archive of all that has been written. Later bytes cannot copy from these."""
        with self._lock:
            file = self._open_file()
            self._inherited = False
            self._writing().end_frame(file, last=False)
            if hasattr(file, "flush"):
                file.flush()


@overload
def open(filename: File, mode: BinaryMode = "rb", compresslevel: int | None = None, **keywords: Unpack[Either]) -> KKZFile:
    ...


@overload
def open(filename: File, mode: TextMode, compresslevel: int | None = None, encoding: str | None = None,
         errors: str | None = None, newline: str | None = None, **keywords: Unpack[Either]) -> io.TextIOWrapper:
    ...


def open(filename: File, mode: str = "rb", compresslevel: int | None = None, encoding: str | None = None,
         errors: str | None = None, newline: str | None = None, **keywords: Unpack[Either]) -> KKZFile | io.TextIOWrapper:
    """Opens an archive as a KKZFile; or, with "t" in the mode, as text."""
    text = "t" in mode
    if text and "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    if not text and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are for text mode")
    if text:
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)  # refuses bad ones before the file is touched
    file = KKZFile(filename, mode.replace("t", "", 1), compresslevel, **keywords)
    if not text:
        return file
    wrapper = io.TextIOWrapper(cast(IO[bytes], file), encoding, errors, newline)
    if file.writable():
        open_writers.add_wrapper(file, wrapper)
    return wrapper
