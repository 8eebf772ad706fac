"""From a dtype and a shape to what the library is told of an array."""
from __future__ import annotations

import operator
import re
import sys
from collections.abc import Sequence
from typing import NamedTuple

SHAPE_MAX = 4
WIDTHS = {"i": (1, 2, 4, 8), "u": (1, 2, 4, 8), "f": (2, 4, 8)}
NAMES = {"i": "int", "u": "uint", "f": "float"}
KINDS = {"b": "u", "M": "i", "m": "i", "c": "f"}  # of booleans, times and complex numbers


class Told(NamedTuple):
    element: str | None = None
    big_endian: bool = False
    shape: tuple[int, ...] = (0,) * SHAPE_MAX


def numpy_code(dtype: object) -> str:
    """Such as ">i2". Whoever has one of numpy's types has imported it."""
    if isinstance(dtype, str):
        return dtype
    if "numpy" not in sys.modules:
        raise TypeError(f"dtype must be a name or numpy's, not {type(dtype).__name__}")
    return str(sys.modules["numpy"].dtype(dtype).str)


def told_of(dtype: object, shape: Sequence[int] | int | None) -> Told:
    """Those of numpy's types that are no numbers to kkz, such as records and strings, are left to be guessed."""
    if dtype is None:
        if shape is not None:
            raise ValueError("shape needs dtype")
        return Told()
    sizes = [operator.index(size) for size in (shape if isinstance(shape, Sequence) else () if shape is None else (shape,))]
    if not all(0 <= size < 1 << 63 for size in sizes):
        raise ValueError(f"there is no shape {shape}")
    code = numpy_code(dtype)
    if parts := re.fullmatch(r"([<>=|]?)([a-zA-Z])(\d*)(\[\w+\])?", code):
        kind, width = KINDS.get(parts[2], parts[2]), int(parts[3] or 0)
        if parts[2] == "c":
            width, sizes = width // 2, [*sizes, 2]
        if width not in WIDTHS.get(kind, ()):
            return Told()
        element = f"{NAMES[kind]}{8 * width}"
        big_endian = parts[1] == ">" or (parts[1] != "<" and sys.byteorder == "big")
    else:
        big_endian = code.endswith("be")
        element = code[:-2] if code.endswith(("be", "le")) else code
    sizes = [size for size in sizes if size > 1][-SHAPE_MAX:]
    return Told(element, big_endian, (*sizes, *[0] * (SHAPE_MAX - len(sizes))))
