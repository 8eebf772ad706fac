"""The codec for Zarr. Only this module needs numcodecs."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numcodecs  # type: ignore[import]
from numcodecs.compat import ensure_contiguous_ndarray, ensure_ndarray, ndarray_copy  # type: ignore[import]

from ._buffers import compress, decompress
from ._jobs import whole_number

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Codec(numcodecs.abc.Codec):  # type: ignore[misc]
    """Makes each chunk an archive, and tells kkz its type and shape. A chunk takes one thread, and frees the GIL."""
    codec_id = "kkz"

    def __init__(self, level: int = 2) -> None:
        self.level = whole_number("level", level, 1, 9)

    def encode(self, buf: ReadableBuffer) -> bytes:
        chunk = ensure_ndarray(buf)
        chunk = chunk.T if chunk.flags.f_contiguous and not chunk.flags.c_contiguous else chunk
        is_bytes = chunk.ndim == 1 and chunk.itemsize == 1  # as another codec leaves them
        return compress(ensure_contiguous_ndarray(chunk).view("u1"), level=self.level, threads=1,
                        dtype=None if is_bytes else chunk.dtype, shape=None if is_bytes else chunk.shape)

    def decode(self, buf: ReadableBuffer, out: Any = None) -> Any:
        limit = None if out is None else max(ensure_ndarray(out).nbytes, 1)
        return ndarray_copy(decompress(ensure_contiguous_ndarray(buf), threads=1, output_limit=limit), out)


Codec.__module__ = "kkz"
numcodecs.register_codec(Codec)
