"""The two raw streams under a KKZFile."""
from __future__ import annotations

import errno
import io
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from ._errors import CorruptError, KKZError, OutputLimitError, TruncatedError
from ._jobs import QUICK_SIZE, bytes_of, interruptibly
from ._kkz import Encoder, Job, Puller, Reader

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

PORTION = 1 << 20
READ_MAX = 1 << 24  # Ctrl-C is answered between reads


class Original(io.RawIOBase):
    """Reads an archive from its start, and from the first seek on through its index. If it has none that can be read,
    a seek reads on or starts again."""

    def __init__(self, file: IO[bytes], job: Job, output_limit: int | None) -> None:
        self._file = file
        self._job = job
        self._limit = output_limit
        self._start = file.tell() if self.seekable() else 0
        self._source: Puller | Reader | None = Puller(job)
        self._indexed = self.seekable()  # as far as is known
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def close(self) -> None:
        self._source = None
        super().close()

    def tell(self) -> int:
        return self._position

    def readinto(self, room: WriteableBuffer) -> int:
        with memoryview(room).cast("B")[:READ_MAX] as view:
            if isinstance(self._source, Reader):
                count = self._source.readinto(self._fetch, view[:self._limit], self._position)
            elif self._source:
                count = self._source.readinto(getattr(self._file, "read1", self._file.read), view)
            else:
                raise ValueError("I/O operation on closed file")
        self._position += count
        return count

    def readall(self) -> bytes:
        whole = io.BytesIO()
        room = memoryview(bytearray(PORTION))
        while count := self.readinto(room):
            whole.write(room[:count])
        return whole.getvalue()

    def _fetch(self, size: int, offset: int) -> bytes:
        self._file.seek(self._start + offset)
        data = self._file.read(size)
        while len(data) < size and (more := self._file.read(size - len(data))):
            data += more
        if len(data) < size:
            raise TruncatedError("truncated: the archive shrank while it was read")
        return data

    def _open_index(self) -> None:
        place = self._file.tell()
        try:
            self._file.seek(0, io.SEEK_END)
            reader = Reader(self._job, self._fetch, self._file.tell() - self._start)
        except (TruncatedError, CorruptError):
            self._indexed = False
            return
        finally:
            self._file.seek(place)
        if self._limit and reader.size() > self._limit:
            raise OutputLimitError(f"the original has {reader.size()} bytes, but the limit is {self._limit}")
        self._source = reader

    def _skip_to(self, target: int | None) -> None:
        if target is not None and target < self._position:
            self._file.seek(self._start)
            self._source, self._position = Puller(self._job), 0
        room = memoryview(bytearray(PORTION))
        while self._position != target and self.readinto(room[:None if target is None else target - self._position]):
            pass

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid value for whence: {whence}")
        offset += self._position if whence == io.SEEK_CUR else 0
        if whence != io.SEEK_END and offset == self._position:
            return offset
        if self._indexed and isinstance(self._source, Puller):
            self._open_index()
        if isinstance(self._source, Reader):
            size = self._source.size()
            self._position = min(max(offset + (size if whence == io.SEEK_END else 0), 0), size)
            return self._position
        if whence == io.SEEK_END:
            self._skip_to(None)
            offset += self._position
        self._skip_to(max(offset, 0))
        return self._position


class Archive:
    """Gathers small writes, and passes what the encoder makes of them to a file."""

    def __init__(self, job: Job, reference_size: int) -> None:
        self._job = job
        self._encoder: Encoder | None = interruptibly(job, reference_size, lambda: Encoder(job))
        self._waiting = bytearray()
        self.position = 0

    @property
    def broken(self) -> bool:
        return self._encoder is None

    def _run(self, file: IO[bytes], step: Callable[[Encoder], bytes], size: int) -> None:
        """After any exception some bytes may be missing, so nothing more is written."""
        if self._encoder is None:
            raise KKZError("the archive is incomplete, as an earlier write failed or was interrupted")
        encoder: Encoder = self._encoder
        self._encoder = None
        data = interruptibly(self._job, size, lambda: step(encoder))
        while data:
            count = file.write(data)
            if count is None and isinstance(file, io.RawIOBase):
                raise BlockingIOError(errno.EAGAIN, "the file takes no more bytes now")
            data = data[count:] if isinstance(file, io.RawIOBase) else b""
        self._encoder = encoder

    def _pass_on(self, encoder: Encoder) -> bytes:
        waiting, self._waiting = self._waiting, bytearray()
        return encoder.write(waiting)

    def _empty(self, file: IO[bytes]) -> None:
        self._run(file, self._pass_on, len(self._waiting))

    def write(self, file: IO[bytes], data: ReadableBuffer) -> int:
        view = bytes_of(data)
        for start in range(0, len(view), PORTION):
            self._waiting += view[start:start + PORTION]
            if len(self._waiting) >= QUICK_SIZE or self.broken:
                self._empty(file)
        self.position += len(view)
        return len(view)

    def end_frame(self, file: IO[bytes], last: bool) -> None:
        self._empty(file)
        self._run(file, Encoder.finish if last else Encoder.flush, self.position)
