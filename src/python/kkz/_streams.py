"""Whole reads and writes on files that may give or take only a part."""
from __future__ import annotations

import errno
import io
from typing import IO

from ._errors import TruncatedError


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    file.seek(offset)
    data = file.read(size)
    while len(data) < size and (more := file.read(size - len(data))):
        data += more
    if len(data) < size:
        raise TruncatedError("truncated: the archive shrank while it was read")
    return data


def write_all(file: IO[bytes], data: bytes) -> None:
    while data:
        count = file.write(data)
        if count is None and isinstance(file, io.RawIOBase):
            raise BlockingIOError(errno.EAGAIN, "the file takes no more bytes now")
        data = data[count:] if isinstance(file, io.RawIOBase) else b""
