"""The exact LZ77 factorization, and measures of repetitiveness."""
from __future__ import annotations

import io
import math
import mmap
import os
import stat
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, cast, overload

from . import _kkz
from ._content import UNPACKED, Take, format_of, read_content
from ._errors import MemoryLimitError
from ._jobs import bytes_of, check_size, interruptibly, make_job, whole_number
from ._keywords import refuse_unknown
from ._symbols import SYMBOLS_MAX, Series, Symbols, numbered_alike, symbols_of

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

NO_OVERLAP, BOTH_STRANDS, ONLY_REFERENCE = 1, 2, 4  # the library's flags
BLOCKS_MEMORY_MIN = 32 << 20
UNMEASURED = ((0, 0, 0, "", 0.0, 0.0), (0.0, 0, 0.0, 0))


class Comparing(TypedDict, total=False):
    fasta: bool
    unpack: bool | None
    threads: int | None
    memory_limit: int | None
    overlap: bool
    both_strands: bool


class Parsing(Comparing, total=False):
    relative_to: Series | None
    after: Series | None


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


def text_of(series: Series, fasta: bool, unpack: bool | None, memory_limit: int | None, stacklevel: int) -> Symbols:
    if not fasta and not unpack:
        symbols = symbols_of(series)
        if unpack is None:
            hint_at_format(series, bytes(symbols.text[:16]), stacklevel)
        return symbols
    content, limit = bytearray(), memory_limit or _kkz.default_memory_limit()

    def take(portion: bytes) -> None:
        check_size(len(content) + len(portion), limit)
        content.extend(portion)

    pass_content(series, fasta, take, memory_limit)
    return Symbols(memoryview(content))


def texts_of(all: Iterable[Series], given: Comparing, stacklevel: int) -> tuple[Sequence[Symbols], int]:
    """Also returns the library's flags."""
    texts = []
    for series in all:
        texts.append(text_of(series, given.get("fasta", False), given.get("unpack"), given.get("memory_limit"), stacklevel + 2))
    if given.get("both_strands") and any(text.values != range(SYMBOLS_MAX) for text in texts):
        raise ValueError("both_strands needs bytes, a str or a file")
    return numbered_alike(texts), NO_OVERLAP * (not given.get("overlap", True)) | BOTH_STRANDS * bool(given.get("both_strands"))


def parse(series: Series, all: bool, phrases: bool, given: Parsing) -> tuple[_kkz._Parsed, Sequence[Any]]:
    """Also returns the values of the symbols. What is too large to sort goes block by block."""
    refuse_unknown(given, Parsing.__annotations__)
    references = [other for other in (given.get("relative_to"), given.get("after")) if other is not None]
    if len(references) > 1:
        raise ValueError("give only one of relative_to and after")
    (own, *others), flags = texts_of([series, *references], given, 4)
    text, threads, limit = own.text, given.get("threads"), given.get("memory_limit")
    flags |= ONLY_REFERENCE * (given.get("relative_to") is not None)

    def run(call: Callable[[_kkz.Job], _kkz._Parsed], limit: int | None) -> tuple[_kkz._Parsed, Sequence[Any]]:
        job = make_job(threads=threads, memory_limit=limit, mapped=isinstance(text, mmap.mmap))
        return interruptibly(job, len(text) + sum(len(other.text) for other in others), lambda: call(job)), own.values

    if flags or others or own.width > 1:
        reference = others[0].text if others else b""
        return run(lambda job: _kkz.measure_by(job, text, reference, own.width, flags, all, phrases), limit)
    try:
        return run(lambda job: (UNMEASURED, _kkz.factorize(job, text)) if phrases else (_kkz.measure(job, text, all), b""), limit)
    except MemoryLimitError:
        room = (limit or _kkz.default_memory_limit()) - (0 if isinstance(text, mmap.mmap) else len(text))
        if all or room < BLOCKS_MEMORY_MIN:
            raise
    warnings.warn("the text is too large to sort in memory, so it goes block by block, in a time that grows as the square of "
                  "its size; kkz.estimate takes two passes", stacklevel=3)
    return run(lambda job: _kkz.measure_source(job, lambda size, offset: text[offset:offset + size], len(text), 0, len(text),
                                               phrases), room)


@overload
def measure(series: Series, all: Literal[True], **keywords: Unpack[Parsing]) -> AllMeasures:
    ...


@overload
def measure(series: Series, all: bool = False, **keywords: Unpack[Parsing]) -> Measures:
    ...


def measure(series: Series, all: bool = False, **keywords: Unpack[Parsing]) -> Measures:
    """Measures bytes, a str, the file at a `pathlib.Path`, or any sequence or array.

    `unpack` takes the content of gzip, xz, lzma, zstd or kkz data, and `fasta` only the residues in that. A phrase copies only
    from `relative_to`; or also from `after`. `overlap=False` and `both_strands=True` change what a source may be."""
    (((n, sigma, z, algorithm, sorting, factorizing), (h0, r, delta, lz76)), _), _ = parse(series, all, False, keywords)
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
    text, values = Symbols(b"") if size else symbols_of(series)
    if len(values) > SYMBOLS_MAX:
        raise ValueError(f"there are {len(values)} distinct values, but an estimate takes at most {SYMBOLS_MAX}; use measure")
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


def factorize(series: Series, **keywords: Unpack[Parsing]) -> list[tuple[Any, int]]:
    """Returns the phrases of what `measure` takes: (position, length) for a copy, and (value, 0) for a new symbol.

    The value of a character is its `ord`. Positions count a reference first. A source on the other strand has the position ~p,
    where p is its lowest."""
    (_, phrases), values = parse(series, False, True, keywords)
    numbers = memoryview(phrases).cast("Q")
    return [(values[position], 0) if not length else (~(position % (1 << 63)) if position >> 63 else position, length)
            for position, length in zip(numbers[::2], numbers[1::2])]


def count_pairs(texts: Sequence[Symbols], flags: int, rows: range, given: Comparing) -> list[list[int]]:
    """For each of those texts, its phrases after each other."""
    job = make_job(threads=given.get("threads"), memory_limit=given.get("memory_limit"))
    held = tuple(bytes(text.text) for text in texts)
    counts = memoryview(interruptibly(job, len(rows) * sum(map(len, held)), lambda: _kkz.count_pairs(
        job, held, texts[0].width if texts else 1, flags, rows.start, len(rows)))).cast("Q").tolist()
    return [counts[row * len(texts):(row + 1) * len(texts)] for row in range(len(rows))]


def distances_by(counts: list[list[int]]) -> list[list[float]]:
    return [[0.0 if x == y else _kkz.distance(row[x], row[y], other[x], other[y]) for y, other in enumerate(counts)]
            for x, row in enumerate(counts)]


def distances(all: Iterable[Series], **keywords: Unpack[Comparing]) -> list[list[float]]:
    """The matrix of `kkz --distances`, of things that `measure` takes."""
    refuse_unknown(keywords, Comparing.__annotations__)
    if isinstance(all, (str, bytes, os.PathLike)):
        raise TypeError("a list of sequences is needed")
    texts, flags = texts_of(all, keywords, 3)
    return distances_by(count_pairs(texts, flags, range(len(texts)), keywords))
