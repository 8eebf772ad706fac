"""The library measures bytes, so each distinct value of a sequence gets one. They keep the values' order."""
from __future__ import annotations

import io
import mmap
import os
import struct
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

from ._jobs import bytes_of, load

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Series: TypeAlias = "ReadableBuffer | str | os.PathLike[str] | Iterable[Hashable]"

SYMBOLS_MAX = 256
NAN = float("nan")


class Symbols(NamedTuple):
    text: bytes | memoryview | mmap.mmap
    values: Sequence[Any] = range(SYMBOLS_MAX)  # what each byte stands for


def check_count(count: int, advice: str = "round or bin them first") -> None:
    if count > SYMBOLS_MAX:
        raise ValueError(f"there are {count} distinct values, but at most {SYMBOLS_MAX} can be measured; {advice}")


def of_characters(text: str) -> Symbols:
    try:
        return Symbols(text.encode("latin-1"))
    except UnicodeEncodeError:
        values = sorted(map(ord, set(text)))
    check_count(len(values), "encode the text to measure its bytes")
    return Symbols(text.translate({value: byte for byte, value in enumerate(values)}).encode("latin-1"), values)


def of_items(items: Iterable[Any]) -> Symbols:
    """All NaNs are one value, the last. Values that cannot be compared keep the order in which they come."""
    items = [NAN if item != item else item for item in items]
    distinct = dict.fromkeys(items)
    check_count(len(distinct))
    try:
        values = sorted(distinct, key=lambda value: (value is NAN, value))
    except TypeError:
        values = list(distinct)
    return Symbols(bytes(map({value: byte for byte, value in enumerate(values)}.__getitem__, items)), values)


def of_array(series: object) -> Symbols:
    numpy = sys.modules["numpy"]
    array = numpy.ravel(series if numpy.ma.isMaskedArray(series) else numpy.asarray(series))
    if array.dtype == object or numpy.ma.isMaskedArray(array):
        return of_items(array.tolist())
    if array.dtype == numpy.uint8:
        return Symbols(bytes_of(array))
    values, codes = numpy.unique(array, return_inverse=True)
    check_count(len(values))
    return Symbols(bytes_of(codes.astype(numpy.uint8)), values.tolist())


def of_buffer(view: memoryview) -> Symbols:
    kind = view.format.lstrip("@=<>!")
    if kind in ("B", "c"):
        return Symbols(bytes_of(view))
    if len(kind) == 1 and kind in "?bhHiIlLqQefd":
        order = view.format[:-1] or "@"
        return of_items(item for item, in struct.iter_unpack(order + kind, bytes_of(view)))
    data = view.tobytes()
    return of_items(data[start:start + view.itemsize] for start in range(0, len(data), view.itemsize))


def symbols_of(series: Series) -> Symbols:
    if isinstance(series, str):
        return of_characters(series)
    if isinstance(series, os.PathLike):
        return Symbols(load(series))
    if hasattr(series, "__array__") and "numpy" in sys.modules and not isinstance(series, bytes):
        return of_array(series)
    try:
        view = memoryview(cast("ReadableBuffer", series))
    except TypeError:
        if isinstance(series, (Set, Mapping, io.IOBase)) or not isinstance(series, Iterable):
            raise TypeError(f"a sequence, a buffer or a path is needed, not {type(series).__name__}") from None
        return of_items(series)
    return of_buffer(view)
