"""The gate on the table of instructions."""
import sys
import unittest

from harness import ROOT

# The benchmark has a harness of its own.
own = sys.modules.pop("harness")
sys.path.insert(0, str(ROOT / "tests/bench"))
import work  # noqa: E402
sys.path.pop(0)
sys.modules["harness"] = own


class Pinned(unittest.TestCase):
    def test_the_table_has_every_kind_and_reads_as_it_was_written(self):
        tools, pinned = work.read_pinned(work.PINNED.read_text())
        self.assertEqual((list(pinned), work.write_pinned(tools, pinned)), (work.KINDS, work.PINNED.read_text()))

    def test_only_a_rise_of_two_percent_or_a_missing_row_fails(self):
        pinned = {"text": [100, 200, 1000, 30]}
        self.assertEqual(work.rises(pinned, {"text": [101.9, 150, 1000, 30]}), [])
        self.assertEqual(work.rises(pinned, {"text": [100, 204.1, 1000, 30]}),
                         ["text, -2: 204.10 instructions for each byte, but the table has 200.00"])
        self.assertEqual(len(work.rises(pinned, {"log": [1, 1, 1, 1]})), 4)
