"""Compressing and decompressing in one call."""
from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

from . import _kkz
from ._errors import OutputLimitError
from ._jobs import MAGIC, bytes_of, interruptibly
from ._keywords import Reading, Writing, reading_job, refuse_unknown, writing_job
from ._reading import Original

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def compress(data: ReadableBuffer, compresslevel: int | None = None, **keywords: Unpack[Writing]) -> bytes:
    """Returns an archive of `data`; or, with `patch_from`, a patch against those bytes or that file.

    `level`, `filter`, `window`, `block_size`, `parity`, `seekable`, `threads` and `memory_limit` are the command's options, with
    sizes in bytes. `dtype` and `shape` say that the data is such an array. Those of lzma, bz2 and gzip are taken too."""
    refuse_unknown(keywords, Writing.__annotations__)
    view = bytes_of(data)
    job, reference_size = writing_job(compresslevel, keywords, of_archive=view[:len(MAGIC)] == MAGIC)
    return interruptibly(job, len(view) + reference_size, lambda: _kkz.compress(job, view))


def decompress(data: ReadableBuffer, format: int | None = None, memlimit: int | None = None,
               filters: Sequence[object] | None = None, **keywords: Unpack[Reading]) -> bytes:
    """Returns the original of one archive, or of several joined.

    Also takes `threads`, `patch_from` and `ignore_trailing`; and, for data that you do not trust, `memory_limit` and
    `output_limit`."""
    refuse_unknown(keywords, Reading.__annotations__)
    view, job, output_limit = bytes_of(data), reading_job(format, memlimit, filters, keywords), keywords.get("output_limit")
    if keywords.get("ignore_trailing"):  # the index may not be at the end
        return Original(io.BytesIO(view), job, output_limit).readall()
    size = _kkz.original_size(job, view)
    limit = min(output_limit or sys.maxsize, sys.maxsize)
    if size > limit:
        raise OutputLimitError(f"the original has {size} bytes, but the limit is {limit}")
    return interruptibly(job, size // 8, lambda: _kkz.decompress(job, view, size))
