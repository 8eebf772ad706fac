"""An exception for each way in which the library fails."""
MEMORY_LIMIT, TRUNCATED, CORRUPT = 3, 9, 10  # of kkz_status


class KKZError(Exception):
    """The base of all below."""


class ForeignError(KKZError):
    """The input is not a kkz archive."""


class UnsupportedError(KKZError):
    """The archive needs a later release."""


class TruncatedError(KKZError, EOFError):
    """The archive ends early."""


class CorruptError(KKZError):
    """The archive is damaged."""


class WrongReferenceError(KKZError):
    """The archive is a patch, and `patch_from` is missing or is another file."""


class OutputLimitError(KKZError):
    """The original is larger than `output_limit`."""


class MemoryLimitError(KKZError, MemoryError):
    """The work needs more than `memory_limit`. A limit of `memory_needed` bytes is high enough."""
    memory_needed = 0


class BadTarError(KKZError):
    """What the archive holds is no tar, or a damaged one."""


class MissingMemberError(KKZError, LookupError):
    """The tar lacks a member that was asked for."""


def error_for(status: int, message: str, memory_needed: int) -> Exception:
    """`status` is a kkz_status."""
    kinds: dict[int, type[Exception]] = {
        1: ValueError, 2: MemoryError, 3: MemoryLimitError, 4: OutputLimitError, 5: OSError, 7: ForeignError,
        8: UnsupportedError, 9: TruncatedError, 10: CorruptError, 11: WrongReferenceError, 12: BadTarError}
    error = kinds.get(status, KKZError)(message)
    if isinstance(error, MemoryLimitError):
        error.memory_needed = memory_needed
    return error
