"""Archives as files."""
from __future__ import annotations

import builtins
import contextlib
import io
import os
import threading
from types import TracebackType
from typing import IO, TYPE_CHECKING, Literal, TypeAlias, cast, overload

from ._jobs import Reference, load_reference, make_job
from ._process import open_writers, signals_held
from ._reading import Original
from ._writing import Archive

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

File: TypeAlias = "str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]"
BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]

BUFFER_SIZE = 1 << 16


class KKZFile(io.BufferedIOBase):
    """The original bytes of an archive, as a binary file. `filename` is a path, or a file object that is left open.

    `mode` is "r", "w", "x" or "a", with or without "b". The keywords are those of `compress` and `decompress`."""

    _file: IO[bytes] | None = None
    _reader: io.BufferedReader | None = None
    _writer: Archive | None = None
    _inherited = False  # from the parent process, and not written to since
    _exiting = False

    def __init__(self, filename: File, mode: str = "r", *, level: int | None = None, threads: int | None = None,
                 patch_from: Reference = None, filter: str = "auto", window: int | None = None,
                 block_size: int | None = None, memory_limit: int | None = None, output_limit: int | None = None,
                 parity: int = 0, seekable: bool = False) -> None:
        self._lock = threading.RLock()
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        reading = mode[0] == "r"
        if reading and (level, filter, window, block_size, parity, seekable) != (None, "auto", None, None, 0, False):
            raise ValueError("level, filter, window, block_size, parity and seekable are for writing")
        self.mode = "rb" if reading else "wb"
        reference = load_reference(patch_from)
        job = make_job(level=level, threads=threads, patch_from=reference, filter=filter, window=window,
                       block_size=block_size, memory_limit=memory_limit, output_limit=output_limit, parity=parity,
                       seekable=seekable)
        # Bad options must not cost a file its contents.
        writer = None if reading else Archive(job, len(reference))
        if isinstance(filename, (str, bytes, os.PathLike)):
            if not reading and isinstance(patch_from, (str, os.PathLike)) and os.path.exists(filename) \
                    and os.path.samefile(filename, patch_from):
                raise ValueError("the file is the reference, which a patch cannot do without")
            self._file, self._owned = builtins.open(filename, mode[0] + "b", -1 if reading else 0), True
        elif hasattr(filename, "read" if reading else "write"):
            self._file, self._owned = filename, False
        else:
            raise TypeError("filename must be a path or a binary file")
        self._writer = writer
        if reading:
            self._reader = io.BufferedReader(Original(self._file, job, output_limit), BUFFER_SIZE)
        else:
            open_writers.add(self, self._file if self._owned else None)

    def _write_through(self) -> None:
        self._exiting = True
        if self._writer and not self._inherited:
            self.end_frame()

    def _leave_to_parent(self) -> None:
        self._lock = threading.RLock()
        self._inherited = True

    def _open_file(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _reading(self) -> io.BufferedReader:
        self._open_file()
        if self._reader is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> Archive:
        self._open_file()
        if self._writer is None:
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    @property
    def closed(self) -> bool:
        return self._file is None

    @property
    def name(self) -> str:
        return self._open_file().name

    def close(self) -> None:
        """Ends the archive. Raises KKZError if a failed write has left it incomplete."""
        with self._lock, signals_held() if self._writer else contextlib.nullcontext():
            file, reader, writer = self._file, self._reader, None if self._inherited else self._writer
            self._file = self._reader = self._writer = None
            try:
                if reader:
                    reader.close()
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
        self.close()

    def fileno(self) -> int:
        return self._open_file().fileno()

    def readable(self) -> bool:
        self._open_file()
        return self._reader is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._reading().seekable()

    def peek(self, size: int = -1) -> bytes:
        return self._reading().peek(size)

    def read(self, size: int | None = -1) -> bytes:
        return self._reading().read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._reading().read1(size)

    def readinto(self, room: WriteableBuffer) -> int:
        return self._reading().readinto(room)

    def readline(self, size: int | None = -1) -> bytes:
        return self._reading().readline(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Decodes only the blocks that later reads need, and keeps recent ones."""
        return self._reading().seek(offset, whence)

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
def open(filename: File, mode: BinaryMode = "rb", *, level: int | None = None, threads: int | None = None,
         patch_from: Reference = None, filter: str = "auto", window: int | None = None, block_size: int | None = None,
         memory_limit: int | None = None, output_limit: int | None = None, parity: int = 0, seekable: bool = False) -> KKZFile:
    ...


@overload
def open(filename: File, mode: TextMode, *, level: int | None = None, threads: int | None = None,
         patch_from: Reference = None, filter: str = "auto", window: int | None = None, block_size: int | None = None,
         memory_limit: int | None = None, output_limit: int | None = None, encoding: str | None = None,
         errors: str | None = None, newline: str | None = None, parity: int = 0,
         seekable: bool = False) -> io.TextIOWrapper:
    ...


def open(filename: File, mode: str = "rb", *, level: int | None = None, threads: int | None = None,
         patch_from: Reference = None, filter: str = "auto", window: int | None = None, block_size: int | None = None,
         memory_limit: int | None = None, output_limit: int | None = None, encoding: str | None = None,
         errors: str | None = None, newline: str | None = None, parity: int = 0,
         seekable: bool = False) -> KKZFile | io.TextIOWrapper:
    """Opens an archive as a KKZFile; or, with "t" in the mode, as text."""
    text = "t" in mode
    if text and "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    if not text and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are for text mode")
    if text:
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)  # refuses bad ones before the file is touched
    file = KKZFile(filename, mode.replace("t", "", 1), level=level, threads=threads, patch_from=patch_from, filter=filter,
                   window=window, block_size=block_size, memory_limit=memory_limit, output_limit=output_limit, parity=parity,
                   seekable=seekable)
    if not text:
        return file
    wrapper = io.TextIOWrapper(cast(IO[bytes], file), encoding, errors, newline)
    if file.writable():
        open_writers.add_wrapper(file, wrapper)
    return wrapper
