"""Pruning a store; and that no kill or failure, in pruning or in adding, loses a version."""
import datetime
import itertools
import os
import random
import shutil
import unittest
from pathlib import Path

from harness import HAS_ISAL, with_fault
from stores import DAY, FIRST, StoreCase, files_of, night

PERIODS = {"last": "%s", "hourly": "%F %H", "daily": "%F", "weekly": "%G %V", "monthly": "%Y %m", "yearly": "%Y"}


def kept_by(rules, times, zone):
    """As borg's manual tells it."""
    kept = {max(times), times[-1]} if not rules else set()
    for period, count in rules.items():
        latest = {datetime.datetime.fromtimestamp(time, zone).strftime(PERIODS[period]): time for time in sorted(times)}
        fresh = sorted(set(latest.values()) - kept, reverse=True)[:count]
        kept |= {*fresh, *[min(times)] * (len(fresh) < count)}
    return kept | {max(times), times[-1]}


class Rules(StoreCase):
    def test_they_keep_what_borgs_would_in_local_time(self):
        draw = random.Random(1)
        times = [FIRST - int(draw.random() ** 4 * 900 * DAY) - number for number in range(60)]
        for time in times:
            self.kkz("-q", "--store=s", f"--name={time}", f"--time=@{time}", input=b"")
        before = files_of("s")
        os.environ["TZ"] = "EAST-11"
        self.addCleanup(os.environ.update, TZ="UTC")
        for _ in range(40):
            rules = {period: draw.randint(1, 9) for period in PERIODS if draw.random() < 0.4} or {"weekly": 20}
            told = self.listed("--prune=s", "--dry-run", *(f"--keep-{period}={count}" for period, count in rules.items()))
            self.assertEqual({int(name) for name, version in told.items() if "dropped" not in version["notes"]},
                             kept_by(rules, times, datetime.timezone(datetime.timedelta(hours=11))), rules)
        self.assertEqual(files_of("s"), before)

    def test_a_span_counts_from_the_newest(self):
        self.fill(12)
        self.kkz("--prune=s", "--keep-within=1w48h")
        self.assertEqual([*self.listed()], [str(number) for number in range(3, 12)])

    def test_bad_ones_are_refused(self):
        self.fill(2)
        for message, options in [("needs a rule", ""), ("needs a rule", "--keep-daily=0"), ("takes a count", "--keep-last=1K"),
                                 ("takes a span", "--keep-within=3"), ("no other file", "--keep-last=1 data")]:
            self.fails(1, message, "--prune=s", *options.split())
        self.fails(1, "has no versions", "--prune=.", "--keep-last=1")
        self.fails(1, "go with --prune", "--keep-last=1", "--store=s")
        self.assertEqual(len(files_of("s")), 2)


class Rewriting(StoreCase):
    def test_those_that_stay_restore_and_the_rest_are_untouched(self):
        self.fill(40)
        before, times = files_of("s"), {name: version["time"] for name, version in self.listed().items()}
        told = self.listed("--prune=s", "--keep-daily=3", "--keep-weekly=4")
        kept = ["14", "21", "28", "35", "37", "38", "39"]
        self.assertEqual([(name, version["time"], version["parent"]) for name, version in self.listed().items()],
                         [(name, times[name], parent) for name, parent in zip(kept, [None, *kept])])
        self.assertEqual([name for name in kept if files_of("s")[f"{name}.kkz"] != before[f"{name}.kkz"]], kept[:5])
        self.assertEqual([name for name, version in told.items() if "rewritten" in version["notes"]], kept[:5])
        self.assert_restore(kept)

    def test_chains_stay_short_when_each_night_prunes(self):
        for number in range(50):
            self.add(number, "-1")
            self.kkz("--prune=s", "--keep-daily=30", "--keep-weekly=9")
            self.assertLessEqual(max(version["depth"] for version in self.listed().values()), 32)
        self.assert_restore(self.listed())

    @unittest.skipUnless(HAS_ISAL, "parity needs ISA-L")
    def test_parity_and_the_mode_are_kept(self):
        self.fill(2, "--parity=9")
        os.chmod("s/1.kkz", 0o640)
        self.kkz("--prune=s", "--keep-last=1")
        self.assertIn(b"parity: 9%", self.kkz("-l", "s/1.kkz"))
        self.assertEqual(os.stat("s/1.kkz").st_mode & 0o777, 0o640)

    def test_nothing_is_removed_unless_all_that_stay_restore(self):
        self.fill(2)
        self.add(2, data=self.data)
        whole = files_of("s")
        for name, place in ("2", 0.5), ("1", 20):
            self.damage(name, place)
            self.fails(3, f"nothing is removed, because of {name}.kkz", "--prune=s", "--keep-last=1")
            self.assertEqual(len(files_of("s")), 3)
            Path(f"s/{name}.kkz").write_bytes(whole[f"{name}.kkz"])
        self.damage("0")
        self.kkz("--prune=s", "--keep-last=1")
        self.assertEqual([*files_of("s")], ["2.kkz"])


class Faults(StoreCase):
    def at_each_change(self, arguments, judge, least):
        """Kills the command at each call that changes a file or a folder, and then fails each."""
        shutil.copytree("s", "before") if os.path.exists("s") else None
        for fault in "kill", "change":
            for count in itertools.count(1):
                shutil.rmtree("s", ignore_errors=True)
                shutil.copytree("before", "s") if os.path.exists("before") else None
                result = self.attempt("kkz", *arguments, env=with_fault(f"{fault}:{count}"))
                if "fault" not in self.take_log():
                    break
                with self.subTest(fault=fault, count=count):
                    self.assertIn(result.returncode, [-9] if fault == "kill" else [0, 1])
                    self.assertEqual(b"No space left" in result.stderr, result.returncode == 1)
                    judge(result.returncode == 0)
            self.assertEqual(result.returncode, 0)
            self.assertGreater(count, least)

    def adding(self, data, earlier):
        def judge(succeeded):
            names = [*self.listed()]
            self.assertIn(names, [[*earlier, "new"], *[earlier] * (not succeeded)])
            self.assert_restore(earlier)
            self.assertTrue("new" not in names or self.kkz("-dc", "s/new.kkz") == data)
            self.add(9)
            self.assertEqual(set(files_of("s")), {f"{name}.kkz" for name in [*names, 9]})
        Path("new").write_bytes(data)
        self.at_each_change(["--store=s", "--name=new", "new"], judge, 10)

    def test_in_adding_the_first(self):
        self.adding(night(0), [])

    def test_in_adding_a_patch(self):
        self.fill(2)
        self.adding(night(2), ["0", "1"])

    def test_in_adding_one_that_comes_to_stand_alone(self):
        self.fill(2)
        self.adding(self.data, ["0", "1"])

    def test_in_pruning(self):
        prune, kept = ["--prune=s", "--keep-daily=2", "--keep-weekly=1"], ["7", "9", "10"]

        def judge(succeeded):
            left = [*self.listed()]
            self.assertTrue(left == kept if succeeded else set(kept) <= set(left), left)
            self.assert_restore(left)
            self.kkz(*prune)
            self.assertEqual(set(files_of("s")), {f"{name}.kkz" for name in kept})
        for number in range(5, 11):
            self.add(number)
        self.at_each_change(prune, judge, 25)

    def test_a_file_is_verified_and_synced_before_it_counts(self):
        self.fill(2)
        for count in range(1, 9):
            self.fails(1, "cannot be verified", "--prune=s", "--keep-last=1", env=with_fault(f"garble:{count}"))
            self.assert_restore(range(2))
        self.take_log()
        self.kkz("--store=s", "--name=2", input=night(2), env=with_fault("none:1"))
        self.assertEqual(self.take_log(), ["fsync", "link", "unlink", "fsync"])
        self.kkz("--prune=s", "--keep-last=2", env=with_fault("none:1"))
        self.assertEqual(self.take_log(), ["fsync", "rename", "fsync", "fsync", "unlink", "fsync"])
