"""Compressing and decompressing in one call."""
from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from . import _kkz
from ._errors import OutputLimitError
from ._jobs import Reference, bytes_of, interruptibly, load_reference, make_job

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def compress(data: ReadableBuffer, *, level: int | None = None, threads: int | None = None, patch_from: Reference = None,
             filter: str = "auto", window: int | None = None, block_size: int | None = None,
             memory_limit: int | None = None, parity: int = 0, seekable: bool = False) -> bytes:
    """Returns an archive of `data`; or, with `patch_from`, a patch against those bytes or that file.

    The other keywords are the command's options of the same names, with sizes in bytes."""
    view, reference = bytes_of(data), load_reference(patch_from)
    job = make_job(level=level, threads=threads, patch_from=reference, filter=filter, window=window,
                   block_size=block_size, memory_limit=memory_limit, parity=parity, seekable=seekable)
    return interruptibly(job, len(view) + len(reference), lambda: _kkz.compress(job, view))


def decompress(data: ReadableBuffer, *, threads: int | None = None, patch_from: Reference = None,
               memory_limit: int | None = None, output_limit: int | None = None) -> bytes:
    """Returns the original of one archive, or of several joined. Set both limits for data that you do not trust."""
    view = bytes_of(data)
    job = make_job(threads=threads, patch_from=patch_from, memory_limit=memory_limit, output_limit=output_limit)
    size = _kkz.original_size(job, view)
    limit = min(output_limit or sys.maxsize, sys.maxsize)
    if size > limit:
        raise OutputLimitError(f"the original has {size} bytes, but the limit is {limit}")
    return interruptibly(job, size // 8, lambda: _kkz.decompress(job, view, size))
