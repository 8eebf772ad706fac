"""The harness tells a hang from slowness."""
import sys

from harness import Case, run


class Patience(Case):
    def test_work_may_take_any_multiple_of_the_patience(self):
        busy = "import time\nwhile time.process_time() < 0.6: pass"
        self.assertEqual(run(["sh", "-c", '"$0" -c "$1"; true', sys.executable, busy], patience=0.1).returncode, 0)

    def test_a_process_that_does_nothing_is_a_hang(self):
        self.assertRaisesRegex(AssertionError, "hangs", run, ["sleep", "600"], patience=0.1)
