"""The exact LZ77 factorization, and measures of repetitiveness."""
from __future__ import annotations

import io
import math
import mmap
import os
import stat
import struct
import tempfile
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from . import _kkz
from ._content import UNPACKED, Take, format_of, read_content
from ._jobs import bytes_of, check_size, interruptibly, make_job, whole_number
from ._symbols import Series, Symbols, symbols_of

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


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


@dataclass(frozen=True)
class Estimate(Measures):
    """Those of `--measure --estimate`. z is exact unless `algorithm` is "estimate"."""
    z_low: int
    z_high: int
    too_wide: bool  # the interval is wider than was asked for


def hint_at_format(series: Series, head: bytes, stacklevel: int) -> None:
    if isinstance(series, os.PathLike) and (name := format_of(head)):
        advice = "use unpack=True for its content, or unpack=False" if name in UNPACKED else "use unpack=False"
        warnings.warn(f"{os.fsdecode(series)!r} is taken as it is, though it is in the {name} format; {advice} if you mean that",
                      stacklevel=stacklevel)


def pass_content(series: Series, fasta: bool, take: Take, memory_limit: int | None) -> None:
    if isinstance(series, os.PathLike):
        with open(series, "rb") as file:
            data: ReadableBuffer = mapping_of(file.fileno()) or file.read()
    else:
        data = series.encode() if isinstance(series, str) else cast("ReadableBuffer", series)
    read_content(bytes_of(data), fasta, take, memory_limit)


def text_of(series: Series, fasta: bool, unpack: bool | None, memory_limit: int | None) -> Symbols:
    if not fasta and not unpack:
        symbols = symbols_of(series)
        if unpack is None:
            hint_at_format(series, bytes(symbols.text[:16]), 4)
        return symbols
    content, limit = bytearray(), memory_limit or _kkz.default_memory_limit()

    def take(portion: bytes) -> None:
        check_size(len(content) + len(portion), limit)
        content.extend(portion)

    pass_content(series, fasta, take, memory_limit)
    return Symbols(memoryview(content))


@overload
def measure(series: Series, all: Literal[True], *, fasta: bool = False, unpack: bool | None = None, threads: int | None = None,
            memory_limit: int | None = None) -> AllMeasures:
    ...


@overload
def measure(series: Series, all: bool = False, *, fasta: bool = False, unpack: bool | None = None, threads: int | None = None,
            memory_limit: int | None = None) -> Measures:
    ...


def measure(series: Series, all: bool = False, *, fasta: bool = False, unpack: bool | None = None, threads: int | None = None,
            memory_limit: int | None = None) -> Measures:
    """Measures bytes, a str, the file at a `pathlib.Path`, or any sequence or array with up to 256 distinct values.

    `unpack` takes the content of gzip, xz, lzma, zstd or kkz data, and `fasta` only the residues in that."""
    text = text_of(series, fasta, unpack, memory_limit).text
    job = make_job(threads=threads, memory_limit=memory_limit, mapped=isinstance(text, mmap.mmap))
    (n, sigma, z, algorithm, sorting, factorizing), (h0, r, delta, lz76) = interruptibly(
        job, len(text), lambda: _kkz.measure(job, text, all))
    file = os.fsdecode(series) if isinstance(series, os.PathLike) else None
    basic = (file, n, sigma, z, n / z if z else None, algorithm, sorting, factorizing)
    if not all:
        return Measures(*basic)
    return AllMeasures(*basic, h0, r, delta, lz76, lz76 * math.log(n) / (n * math.log(max(sigma, 2))) if n else None)


def mapping_of(file: int) -> bytes | mmap.mmap:
    """Nothing if the file cannot be mapped. An estimate can do without, as it serves only an exact count."""
    try:
        return mmap.mmap(file, 0, access=mmap.ACCESS_READ)
    except (OSError, OverflowError, ValueError):
        return b""


def estimate(series: Series, percent: float = 2, *, seed: int = 0, always_sample: bool = False, fasta: bool = False,
             unpack: bool | None = None, threads: int | None = None, memory_limit: int | None = None) -> Estimate:
    """Estimates z of what `measure` takes, in 256 MiB, with a 95% interval that aims at `percent` each way."""
    if not 0.1 <= percent <= 100:
        raise ValueError(f"percent must be from 0.1 to 100, not {percent}")
    seed = whole_number("seed", seed, 0)
    file = os.fsdecode(series) if isinstance(series, os.PathLike) else None
    if fasta or unpack:
        with tempfile.NamedTemporaryFile(dir=os.environ.get("TMPDIR") or "/var/tmp") as content:
            pass_content(series, fasta, content.write, memory_limit)
            content.flush()
            return replace(estimate(Path(content.name), percent, seed=seed, always_sample=always_sample, unpack=False,
                                    threads=threads, memory_limit=memory_limit), file=file)
    job = make_job(threads=threads, memory_limit=memory_limit)
    status = os.stat(series) if isinstance(series, os.PathLike) else None
    size = status.st_size if status and stat.S_ISREG(status.st_mode) else 0
    text = b"" if size else symbols_of(series).text
    if unpack is None and file is not None:
        with open(file, "rb") if size else io.BytesIO(text[:16]) as source:
            hint_at_format(series, source.read(16), 3)

    def run() -> tuple[tuple[int, int, int, str, float, float], tuple[int, int, int]]:
        if not size or not isinstance(series, os.PathLike):
            return _kkz.estimate(job, text, -1, percent, seed, always_sample)
        with open(series, "rb") as source:
            return _kkz.estimate(job, mapping_of(source.fileno()), source.fileno(), percent, seed, always_sample)

    (n, sigma, z, algorithm, picking, counting), (low, high, too_wide) = interruptibly(job, size or len(text), run)
    return Estimate(file, n, sigma, z, n / z if z else None, algorithm, picking, counting, low, high, bool(too_wide))


def factorize(series: Series, *, fasta: bool = False, unpack: bool | None = None, threads: int | None = None,
              memory_limit: int | None = None) -> list[tuple[Any, int]]:
    """Returns the phrases of what `measure` takes: (position, length) for a copy, and (value, 0) for a new symbol.

    The value of a character is its `ord`."""
    text, values = text_of(series, fasta, unpack, memory_limit)
    job = make_job(threads=threads, memory_limit=memory_limit, mapped=isinstance(text, mmap.mmap))
    phrases = interruptibly(job, len(text), lambda: _kkz.factorize(job, text))
    return [(position, length) if length else (values[position], 0) for position, length in struct.iter_unpack("<QQ", phrases)]
