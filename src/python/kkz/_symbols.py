"""Each distinct value of a sequence gets a byte; or if there are too many, a number of four. They keep the values' order."""
from __future__ import annotations

import array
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
    values: Sequence[Any] = range(SYMBOLS_MAX)  # what each symbol stands for

    @property
    def width(self) -> int:
        return 1 if len(self.values) <= SYMBOLS_MAX else 4


def of_numbers(numbers: Iterable[int], values: Sequence[Any]) -> Symbols:
    return Symbols(bytes(numbers) if len(values) <= SYMBOLS_MAX else array.array("I", numbers).tobytes(), values)


def of_characters(text: str) -> Symbols:
    try:
        return Symbols(text.encode("latin-1"))
    except UnicodeEncodeError:
        return of_items(map(ord, text))


def numbering(items: Iterable[Any]) -> dict[Any, int]:
    """NAN is the last. Values that cannot be compared keep the order in which they come."""
    distinct = dict.fromkeys(items)
    try:
        values = sorted(distinct, key=lambda value: (value is NAN, value))
    except TypeError:
        values = list(distinct)
    return {value: number for number, value in enumerate(values)}


def with_one_nan(items: Iterable[Any]) -> list[Any]:
    return [NAN if item != item else item for item in items]


def of_items(items: Iterable[Any]) -> Symbols:
    items = with_one_nan(items)
    numbers = numbering(items)
    return of_numbers(map(numbers.__getitem__, items), [*numbers])


def of_array(series: object) -> Symbols:
    numpy = sys.modules["numpy"]
    flat = numpy.ravel(series if numpy.ma.isMaskedArray(series) else numpy.asarray(series))
    if flat.dtype == object or numpy.ma.isMaskedArray(flat):
        return of_items(flat.tolist())
    if flat.dtype == numpy.uint8:
        return Symbols(bytes_of(flat))
    values, codes = numpy.unique(flat, return_inverse=True)
    return Symbols(bytes_of(codes.astype(numpy.uint8 if len(values) <= SYMBOLS_MAX else numpy.uint32)), values.tolist())


def numbered_alike(texts: Sequence[Symbols]) -> Sequence[Symbols]:
    """So that equal values have equal symbols in all."""
    if all(text.values == texts[0].values for text in texts):
        return texts
    owns = [with_one_nan(text.values) for text in texts]
    numbers = numbering(value for own in owns for value in own)
    values = [*numbers]
    return [of_numbers(map([numbers[value] for value in own].__getitem__,
                           memoryview(text.text).cast("B" if text.width == 1 else "I") if len(text.text) else ()), values)
            for text, own in zip(texts, owns)]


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
