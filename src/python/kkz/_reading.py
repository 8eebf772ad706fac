"""The raw stream under a KKZFile that is read."""
from __future__ import annotations

import io
from typing import IO, TYPE_CHECKING

from ._errors import CorruptError, ForeignError, OutputLimitError, TruncatedError, UnsupportedError
from ._kkz import Job, Puller, Reader
from ._streams import read_at

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

PORTION = 1 << 20
READ_MAX = 1 << 24  # Ctrl-C is answered between reads


class Original(io.RawIOBase):
    """Reads an archive from its start, and from the first seek on through its index. If it has none that can be read,
    a seek reads on or starts again. After a read has failed, the next starts afresh where the file can seek.

    A buffered file drops what it has gathered when a read under it fails. So the cut of an archive first looks like its end,
    and the file's owner calls `raise_if_cut` once it has handed out the bytes before."""

    def __init__(self, file: IO[bytes], job: Job, output_limit: int | None) -> None:
        self._file = file
        self._job = job
        self._limit = output_limit
        self._start = file.tell() if self.seekable() else 0
        self._source: Puller | Reader | None = Puller(job)
        self._indexed = self.seekable()  # as far as is known
        self._position = 0
        self._failed = False  # the puller has, and fails for good
        self._cut: TruncatedError | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def close(self) -> None:
        self._source = None
        super().close()

    def tell(self) -> int:
        return self._position

    def raise_if_cut(self) -> None:
        cut, self._cut = self._cut, None
        if cut:
            raise cut

    def readinto(self, room: WriteableBuffer) -> int:
        try:
            return 0 if self._cut else self._read(room)
        except TruncatedError as cut:
            self._cut = TruncatedError(*cut.args)  # its traceback would hold the caller's buffer
            return 0

    def _read(self, room: WriteableBuffer) -> int:
        if self._failed:
            self._move_to(self._position, io.SEEK_SET)
        with memoryview(room).cast("B")[:READ_MAX] as view:
            if isinstance(self._source, Reader):
                count = self._source.readinto(self._fetch, view[:self._limit], self._position)
            elif self._source:
                count = self._pull(self._source, view)
            else:
                raise ValueError("I/O operation on closed file")
        self._position += count
        return count

    def _pull(self, puller: Puller, room: memoryview) -> int:
        try:
            return puller.readinto(getattr(self._file, "read1", self._file.read), room)
        except BaseException:
            self._failed = self.seekable()
            raise

    def readall(self) -> bytes:
        self.raise_if_cut()
        whole = io.BytesIO()
        room = memoryview(bytearray(PORTION))
        while count := self._read(room):
            whole.write(room[:count])
        return whole.getvalue()

    def _fetch(self, size: int, offset: int) -> bytes:
        return read_at(self._file, self._start + offset, size)

    def _open_index(self) -> None:
        place = self._file.tell()
        try:
            self._file.seek(0, io.SEEK_END)
            reader = Reader(self._job, self._fetch, self._file.tell() - self._start)
        except (TruncatedError, CorruptError, ForeignError, UnsupportedError):
            self._indexed = False
            return
        finally:
            self._file.seek(place)
        if self._limit and reader.size() > self._limit:
            raise OutputLimitError(f"the original has {reader.size()} bytes, but the limit is {self._limit}")
        self._source, self._failed = reader, False

    def _skip_to(self, target: int | None) -> None:
        if self._failed or target is not None and target < self._position:
            self._file.seek(self._start)
            self._source, self._position, self._failed = Puller(self._job), 0, False
        room = memoryview(bytearray(PORTION))
        while self._position != target and self._read(room[:None if target is None else target - self._position]):
            pass

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid value for whence: {whence}")
        offset += self._position if whence == io.SEEK_CUR else 0
        return offset if whence != io.SEEK_END and offset == self._position else self._move_to(offset, whence)

    def _move_to(self, offset: int, whence: int) -> int:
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
