"""LZ77 compression, used as the `lzma` module is, and exact measures of how repetitive a sequence is."""
from typing import TYPE_CHECKING

from ._buffers import compress, decompress
from ._errors import (BadTarError, CorruptError, ForeignError, KKZError, MemoryLimitError, MissingMemberError, OutputLimitError,
                      TruncatedError, UnsupportedError, WrongReferenceError)
from ._extras import Member, extract_members, members, repair
from ._file import KKZFile, open
from ._incremental import KKZCompressor, KKZDecompressor
from ._keywords import (CHECK_CRC32, CHECK_CRC64, CHECK_ID_MAX, CHECK_NONE, CHECK_SHA256, CHECK_UNKNOWN, FORMAT_AUTO,
                        FORMAT_XZ, PRESET_DEFAULT, PRESET_EXTREME)
from ._kkz import version as __version__
from ._measures import AllMeasures, Estimate, Measures, distances, estimate, factorize, measure
from ._store import Store, Version

__all__ = [
    "AllMeasures", "BadTarError", "CorruptError", "Estimate", "ForeignError", "KKZError", "KKZFile", "Measures", "Member",
    "MemoryLimitError", "MissingMemberError", "OutputLimitError", "TruncatedError", "UnsupportedError", "WrongReferenceError",
    "__version__", "compress", "decompress", "estimate", "extract_members", "factorize", "measure", "members", "open", "repair",
    "KKZCompressor", "KKZDecompressor", "CHECK_CRC32", "CHECK_CRC64", "CHECK_NONE", "CHECK_SHA256", "FORMAT_AUTO", "FORMAT_XZ",
    "PRESET_DEFAULT", "PRESET_EXTREME", "CHECK_ID_MAX", "CHECK_UNKNOWN", "Store", "Version", "distances",
]

if TYPE_CHECKING:
    from ._codec import Codec as Codec  # noqa: F401
else:
    def __getattr__(name: str) -> object:
        """`Codec` needs numcodecs, so it is imported only when it is asked for."""
        if name != "Codec":
            raise AttributeError(f"module 'kkz' has no attribute {name!r}")
        from . import _codec
        return _codec.Codec
