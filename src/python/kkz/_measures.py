"""The exact LZ77 factorization, and measures of repetitiveness."""
from __future__ import annotations

import math
import mmap
import os
import struct
from dataclasses import dataclass
from typing import Any, Literal, overload

from . import _kkz
from ._jobs import interruptibly, make_job
from ._symbols import Series, symbols_of


@dataclass(frozen=True)
class Measures:
    """The keys of `kkz --measure --json`."""
    file: str | None
    n: int
    sigma: int
    z: int
    n_over_z: float | None
    algorithm: str
    seconds_sort: float
    seconds_factorize: float


@dataclass(frozen=True)
class AllMeasures(Measures):
    """Those of `--measure=all`; and lz76 * log(n) / (n * log(max(sigma, 2))), which is None only if n is 0."""
    h0: float
    r: int
    delta: float
    lz76: int
    lz76_normalized: float | None


@overload
def measure(series: Series, all: Literal[True], *, threads: int | None = None, memory_limit: int | None = None) -> AllMeasures:
    ...


@overload
def measure(series: Series, all: bool = False, *, threads: int | None = None, memory_limit: int | None = None) -> Measures:
    ...


def measure(series: Series, all: bool = False, *, threads: int | None = None, memory_limit: int | None = None) -> Measures:
    """Measures bytes, a str, the file at a `pathlib.Path`, or any sequence or array with up to 256 distinct values."""
    text = symbols_of(series).text
    job = make_job(threads=threads, memory_limit=memory_limit, mapped=isinstance(text, mmap.mmap))
    (n, sigma, z, algorithm, sorting, factorizing), (h0, r, delta, lz76) = interruptibly(
        job, len(text), lambda: _kkz.measure(job, text, all))
    file = os.fsdecode(series) if isinstance(series, os.PathLike) else None
    basic = (file, n, sigma, z, n / z if z else None, algorithm, sorting, factorizing)
    if not all:
        return Measures(*basic)
    return AllMeasures(*basic, h0, r, delta, lz76, lz76 * math.log(n) / (n * math.log(max(sigma, 2))) if n else None)


def factorize(series: Series, *, threads: int | None = None, memory_limit: int | None = None) -> list[tuple[Any, int]]:
    """Returns the phrases of what `measure` takes: (position, length) for a copy, and (value, 0) for a new symbol.

    The value of a character is its `ord`."""
    text, values = symbols_of(series)
    job = make_job(threads=threads, memory_limit=memory_limit, mapped=isinstance(text, mmap.mmap))
    phrases = interruptibly(job, len(text), lambda: _kkz.factorize(job, text))
    return [(position, length) if length else (values[position], 0) for position, length in struct.iter_unpack("<QQ", phrases)]
