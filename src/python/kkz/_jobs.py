"""From keywords to the library's options, and long calls that Ctrl-C can leave."""
from __future__ import annotations

import mmap
import operator
import os
import sys
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from ._arrays import Told
from ._errors import MEMORY_LIMIT, KKZError, error_for
from ._kkz import Job, decompress, default_memory_limit, original_size
from ._process import signals_held

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Reference: TypeAlias = "ReadableBuffer | str | os.PathLike[str] | None"
Result = TypeVar("Result")

QUICK_SIZE = 1 << 18  # less takes a fraction of a second
MAPPED_MIN = 1 << 30
USUAL_PARITY = 5
MAGIC = b"\x89KKZ"
IGNORE_TRAILING, ONE_ARCHIVE, IGNORE_ZEROS, WILDCARDS = 2, 4, 8, 16  # the library's flags


def bytes_of(data: ReadableBuffer) -> memoryview:
    view = memoryview(data)
    return view.cast("B") if view.c_contiguous and view.nbytes and view.ndim else memoryview(view.tobytes())


def load(path: str | os.PathLike[str]) -> bytes | mmap.mmap:
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size < MAPPED_MIN:
            return file.read()
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def load_reference(patch_from: Reference) -> memoryview:
    if isinstance(patch_from, (str, os.PathLike)):
        return memoryview(load(patch_from))
    return bytes_of(b"" if patch_from is None else patch_from)


def content_of(reference: memoryview, memory_limit: int | None) -> memoryview:
    """A reference that is an archive stands for what it holds."""
    if reference[:len(MAGIC)] != MAGIC:
        return reference
    job = make_job(memory_limit=memory_limit or None)
    try:
        size = original_size(job, reference)
        check_size(size, memory_limit)
        return memoryview(interruptibly(job, size // 8, lambda: decompress(job, reference, size)))
    except KKZError as error:
        error.args = (f"patch_from is an archive, and its content cannot be had: {error}",)
        raise


def check_size(size: int, memory_limit: int | None) -> None:
    """Of bytes that are to be held."""
    if size > QUICK_SIZE and size > (limit := memory_limit or default_memory_limit()):
        raise error_for(MEMORY_LIMIT, f"the content has at least {size} bytes, but the limit of memory is {limit}", size)


def references_to_read(patch_from: Reference, memory_limit: int | None) -> tuple[memoryview, memoryview]:
    """A patch may also be against an archive's own bytes, even those of a damaged one."""
    reference = load_reference(patch_from)
    try:
        return reference, content_of(reference, memory_limit)
    except KKZError as error:
        warnings.warn(f"{error}; only its own bytes serve")
        return reference, reference


def whole_number(name: str, value: int | None, low: int = 1, high: int = (1 << 64) - 1) -> int:
    """None becomes 0, which is the library's default."""
    if value is not None and not low <= operator.index(value) <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value}")
    return operator.index(value or 0)


def make_job(*, level: int | None = None, threads: int | None = None, filter: str = "auto", window: int | None = None,
             block_size: int | None = None, memory_limit: int | None = None, output_limit: int | None = None,
             patch_from: Reference = None, mapped: bool = False, parity: int = 0, seekable: bool = False,
             decoding: int = 0, array: Told = Told(), writes: bool = False) -> Job:
    """If it `writes`, the reference is taken as it is."""
    memory_limit = whole_number("memory_limit", memory_limit)
    reference, other = (load_reference(patch_from), b"") if writes else references_to_read(patch_from, memory_limit)
    return Job(whole_number("level", level, 1, 9), whole_number("threads", threads, 0, 1024), filter,
               whole_number("window", window), whole_number("block_size", block_size), memory_limit,
               whole_number("output_limit", output_limit), mapped, reference, b"" if other is reference else other,
               USUAL_PARITY if parity is True else whole_number("parity", parity, 0, 100), seekable, decoding, array)


def start_worker(run: Callable[[], None]) -> bool:
    """Whether a thread could start. A handler that raised in the middle would leave that unknown."""
    with signals_held():
        try:
            threading.Thread(target=run, name="kkz", daemon=True).start()
        except RuntimeError:
            return False
    return True


def interruptibly(job: Job, size: int, call: Callable[[], Result]) -> Result:
    """A suffix sort cannot be stopped. So a long call runs on a thread of its own, and is left to wind up there."""
    if size < QUICK_SIZE or sys.is_finalizing() or threading.current_thread() is not threading.main_thread():
        return call()
    results: list[Result] = []
    errors: list[BaseException] = []
    working = threading.Lock()  # an Event can break if its wait is interrupted
    working.acquire()

    def run() -> None:
        try:
            results.append(call())
        except BaseException as error:
            errors.append(error)
        working.release()

    try:
        if not start_worker(run):
            return call()
        while not working.acquire(timeout=0.05):  # the signal may have gone to another thread
            pass
    except BaseException:
        job.cancel()
        raise
    if errors:
        raise errors.pop()
    return results.pop()
