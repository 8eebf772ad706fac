"""The benchmark's record of tasks, and its replay."""
import sys
import unittest
from pathlib import Path

from harness import ROOT, Case, sample

sys.path.append(str(ROOT / "tests/bench"))
import replay  # noqa: E402


def seconds(script, cores):
    """Each event is written as the seconds before it, its name and its two numbers."""
    lines = (f"{int(time) * 10 ** 9} {event} {subject} {number}"
             for time, event, subject, number, *_ in ([*item.split(), 0, 0] for item in script.split(",")))
    return replay.replay(replay.read_trace(lines), cores)[0]


class Replay(unittest.TestCase):
    def test_a_loop_takes_as_many_cores_as_it_may_have(self):
        script = "1 loop 1 3," + "0 step, 2 end," * 6 + "0 end, 1 end"
        self.assertEqual([seconds(script, cores) for cores in (1, 2, 3, 16)], [14, 8, 6, 6])

    def test_a_job_runs_beside_its_owner_until_it_is_waited_for(self):
        script = "1 job 7 {}, 5 end, 3 wait 7, 1 end"
        self.assertEqual([seconds(script.format(0), 1), seconds(script.format(0), 2), seconds(script.format(1), 2)], [10, 7, 10])

    def test_turns_keep_their_order(self):
        script = "0 loop 1 4," + "".join(f"0 step, 2 turn 9 {i}, 1 pass 9, 0 end," for i in range(4)) + "0 end, 0 end"
        self.assertEqual(seconds(script, 4), 6)

    def test_a_trace_that_is_cut_is_refused(self):
        self.assertRaises(ValueError, seconds, "1 job 7 0, 5 end", 2)


class Tracing(Case):
    def test_it_writes_the_same_archive_and_shows_the_blocks_side_by_side(self):
        data, options = sample("mixed", 1000000), ["-T4", "-1", "--block-size=64K"]
        traced = self.succeeds("env", "KKZ_TRACE=trace", "kkz-traced", *options, input=data)
        self.assertTrue(traced == self.kkz(*options, input=data))
        spans = replay.read_trace(iter(Path("trace").read_text().splitlines()))
        self.assertAlmostEqual(replay.replay(spans, 1)[0], sum(span.seconds for span in spans))
        self.assertLess(replay.replay(spans, 4)[0], replay.replay(spans, 1)[0])
