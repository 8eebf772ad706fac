"""A version in a store needs its parent, which is found beside it."""
from __future__ import annotations

import os

from . import _kkz
from ._jobs import QUICK_SIZE, Reference, interruptibly
from ._streams import read_at

LABEL, OPENING = b"\x89KKZ\x03\x26", b"\x89KKZ\x03\x21"  # how the frames begin, of which a version has one first


def find_parent(job: _kkz.Job, archive: object, patch_from: Reference) -> None:
    """Makes it the job's reference, if the archive is the path of a version and no other reference is given."""
    if patch_from is not None or not isinstance(archive, (str, bytes, os.PathLike)) or not os.path.isfile(archive):
        return
    folder = os.path.dirname(os.path.realpath(os.fsencode(archive)))
    with open(archive, "rb", 0) as file:
        if file.read(len(LABEL)) in (LABEL, OPENING):
            whole = file.seek(0, os.SEEK_END)
            interruptibly(job, QUICK_SIZE,
                          lambda: _kkz.load_parent(job, folder, lambda size, offset: read_at(file, offset, size), whole))
