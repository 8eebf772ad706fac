"""What the tests of the Python package share. They import it from the build tree, and use the command's harness."""
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "cli"))
from harness import BUILD, ROOT, Case, archive_of, sample  # noqa: E402

sys.path.insert(0, str(BUILD / "src/python"))
import kkz  # noqa: E402

__all__ = ["BUILD", "ROOT", "Case", "archive_of", "kkz", "sample"]
