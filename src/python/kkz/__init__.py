"""LZ77 compression, used as the `lzma` module is, and exact measures of how repetitive a sequence is."""
from ._buffers import compress, decompress
from ._errors import (CorruptError, ForeignError, KKZError, MemoryLimitError, OutputLimitError, TruncatedError,
                      UnsupportedError, WrongReferenceError)
from ._file import KKZFile, open
from ._kkz import version as __version__
from ._measures import AllMeasures, Estimate, Measures, estimate, factorize, measure

__all__ = [
    "AllMeasures", "CorruptError", "Estimate", "ForeignError", "KKZError", "KKZFile", "Measures", "MemoryLimitError",
    "OutputLimitError", "TruncatedError", "UnsupportedError", "WrongReferenceError", "__version__", "compress",
    "decompress", "estimate", "factorize", "measure", "open",
]
