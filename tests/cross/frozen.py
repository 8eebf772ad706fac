"""What the tests of other builds share. They compare with this machine's own kkz."""
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "cli"))
from harness import BUILD, ROOT, Case, archive_of, sample  # noqa: E402, F401

FROZEN = ROOT / "tests/frozen"


def frozen_archives(case):
    """Each archive, with a file that is its reference if it is a patch, and its original."""
    rows = {row[0]: row for row in (line.split("\t") for line in (FROZEN / "list.tsv").read_text().splitlines())}
    others = {"v3-patch-of-archive.kkz": (FROZEN / "v3-fields.kkz").read_bytes(),
              "v3-patch-forms.kkz": case.kkz("-dc", FROZEN / "v2-deflate.kkz")}
    for path in sorted(FROZEN.glob("*.kkz")):
        row = rows.get(path.name)
        Path("reference").write_bytes(sample(row[1], row[2]) if row and "--patch-from" in row[3] else others.get(path.name, b""))
        yield path, "reference", case.kkz("-dc", "--patch-from=reference", path)
