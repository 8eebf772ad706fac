"""Adding, listing, testing and restoring the versions of a store."""
import ctypes
import gzip
import os
import re
import shutil
import struct
import subprocess
import unittest
from pathlib import Path

from harness import HAS_ISAL, ROOT, archive_of, sample
from stores import DAY, FIRST, StoreCase, files_of, night

xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
xxh3.restype, xxh3.argtypes = ctypes.c_uint64, [ctypes.c_char_p, ctypes.c_size_t]


def relabel(name, parent, content):
    """Gives a version another parent, as the specification lays a label out."""
    path = Path(f"s/{name}.kkz")
    old = path.read_bytes()
    body = old[16:33] + struct.pack("<QQB", len(content), xxh3(content, len(content)), len(parent)) + parent
    body += struct.pack("<Q", xxh3(body, len(body)))
    head = old[:6] + len(body).to_bytes(6, "little")
    path.write_bytes(head + struct.pack("<I", xxh3(head, 12) % 2 ** 32) + body + struct.pack("<Q", len(body)) + b"\xe9kks"
                     + old[28 + int.from_bytes(old[6:12], "little"):])


class Adding(StoreCase):
    def test_each_night_is_one_small_new_file_and_the_folder_may_move(self):
        self.add(0)
        for number in range(1, 4):
            before = files_of("s")
            self.add(number)
            after = files_of("s")
            self.assertLess(len(after.pop(f"{number}.kkz")), 400)
            self.assertEqual(after, before)
        os.rename("s", "moved")
        os.symlink("moved/3.kkz", "latest.kkz")
        self.kkz("-d", "latest.kkz", "-o", "dump")
        self.assert_holds("dump", night(3))
        self.kkz("-t", "moved")

    def test_the_list_has_names_times_and_sizes_as_text(self):
        self.fill(2)
        self.kkz("--store=s", "--name=\u202eodd.kkz", "--time=2026-03-05 04:05:06", input=night(2))
        version = self.listed()["1"]
        self.assertEqual([version[key] for key in ("parent", "time", "size", "stored_size", "depth", "xxh3")],
                         ["0", FIRST + DAY, len(night(1)), os.path.getsize("s/1.kkz"), 1,
                          f"{xxh3(night(1), len(night(1))):016x}"])
        os.rename("s/\u202eodd.kkz", "s/\x1b[2J.kkz")
        self.assertRegex(self.kkz("-l", "s").decode(), rf"\n2026-03-05 04:05:06 +{len(night(2))} +\d+  \\x1b\[2J\n$")

    def test_names_come_from_the_time_and_are_never_taken_twice(self):
        for number in range(3):
            self.kkz("--store=s", "--time=2026-03-01T03:00:07", input=night(number))
        self.assertEqual([*self.listed()], ["2026-03-01T0300", "2026-03-01T030007", "2026-03-01T030007-2"])
        before = files_of("s")
        self.fails(1, "s: has a file of that name", "--store=s", "--name=2026-03-01T0300", "data")
        for name in "../up", ".hidden", "a\nb", "x" * 101, "x" * 300:
            self.fails(1, "name has 1 to 100 bytes", "--store=s", f"--name={name}", "data")
        self.assertEqual(files_of("s"), before)

    def test_bad_commands_are_refused(self):
        for message, command in [("one input", "--store=s data data"), ("one input", "--store=s --rm data"),
                                 ("only adds", "-d --store=s"), ("--time takes", "--store=s --time=2026-02-30"),
                                 ("goes with --store", "--name=x data"), ("a tar of it", "--store=s ."),
                                 ("cannot open the store", "--store=data data"), ("is a directory", "-l .")]:
            self.fails(1, message, *command.split())
        self.assert_files("data")

    def test_it_tells_of_a_version_that_is_the_same_or_far_smaller(self):
        self.fill(2)
        for name, data, message in ("same", night(1), "the same as"), ("half", night(2)[:80000], "has the dump failed"):
            self.assertRegex(self.fails(0, message, "--store=s", f"--name={name}", input=data).stderr.decode(), name)
        self.add(3)
        self.assertEqual([(version["notes"], version["parent"]) for version in self.listed().values()][2:],
                         [(["same"], "1"), (["shrunk"], "same"), ([], "same")])
        self.fails(0, "is empty", "--store=s", "--name=empty", input=b"")
        self.assertEqual(self.kkz("-dc", "s/empty.kkz"), b"")

    def test_a_version_with_little_in_common_stands_alone(self):
        for number, data in enumerate([sample("noise", 200000), night(0), sample("csv", 200000)]):
            self.add(number, data=data)
            self.assertEqual(self.kkz("-d", input=Path(f"s/{number}.kkz").read_bytes()), data)
        self.assertEqual([version["parent"] for version in self.listed().values()], [None] * 3)
        self.assertEqual(len(files_of("s")), 3)

    def test_chains_stay_short(self):
        self.fill(70)
        versions = self.listed()
        self.assertEqual(max(version["depth"] for version in versions.values()), 32)
        self.assertEqual([versions[name]["parent"] for name in ("32", "33", "34", "65")], ["31", "0", "33", "33"])
        self.assert_restore([32, 33, 64, 69])
        self.kkz("-t", "s")

    def test_a_chain_that_outweighs_its_content_ends(self):
        data = bytearray(sample("noise", 200000))
        for number in range(10):
            data[number % 4 * 50000:number % 4 * 50000 + 50000] = sample("noise", 50000, number + 2)
            self.add(number, data=data)
        self.assertEqual([name for name, version in self.listed().items() if not version["parent"]], ["0", "7"])

    def test_every_kind_of_patch_serves_as_a_parent(self):
        for kind, options, pack in [("code", [], bytes), ("fasta", [], bytes), ("runs", ["--window=16K"], bytes),
                                    ("records", ["-9"], bytes), ("text", ["-7"], lambda data: gzip.compress(data, mtime=0))]:
            shutil.rmtree("s", ignore_errors=True)
            first = sample(kind, 100000)
            second = subprocess.check_output(["kkz-sample", kind, "100000", "1", "next"])
            for number, data in enumerate([first, second, second[:70000] + first[:5000] + second, second + b"end"]):
                self.add(number, *options, data=pack(data))
            self.assertGreaterEqual(self.listed()["3"]["depth"], 2, kind)
            self.assertEqual(self.kkz("-dc", "s/3.kkz"), pack(data))
            self.kkz("-t", "s")

    def test_a_private_file_stays_private(self):
        os.chmod("data", 0o600)
        self.kkz("--store=s", "--name=a", "data")
        self.assertEqual(os.stat("s/a.kkz").st_mode & 0o777, 0o600)

    def test_little_memory_gives_the_same_files(self):
        big = sample("log", 6 << 20)
        for store, limit in ("s", "-M90M"), ("other", "-M4G"):
            for number in range(3):
                self.kkz(f"--store={store}", f"--name={number}", "--time=@1", "-1", "--window=1M", "--block-size=256K", limit,
                         input=big[number * 999:] + night(number))
        self.assertEqual(files_of("s"), files_of("other"))
        limit = re.search(rb"-M (\w+)", self.fails(1, "memory", "-dc", "-M2M", "s/2.kkz").stderr)[1]
        self.assertEqual(self.kkz("-dc", "-M", limit, "s/2.kkz"), big[1998:] + night(2))
        self.fails(1, "temporary file", "-dc", "-M90M", "s/2.kkz", env={**os.environ, "TMPDIR": "missing"})

    def test_a_second_writer_waits(self):
        self.add(0)
        with subprocess.Popen(["kkz", "--store=s", "--name=1"], stdin=subprocess.PIPE) as first:
            first.stdin.write(night(1))  # more than a pipe holds, so it has the lock
            first.stdin.flush()
            Path("two").write_bytes(night(2))
            with subprocess.Popen(["kkz", "--store=s", "--name=2", "two"], stderr=subprocess.PIPE) as second:
                self.assertIn(b"waiting", second.stderr.readline())
                self.assert_restore([0])
                first.stdin.close()
        self.assertEqual((first.returncode, second.returncode, self.listed()["2"]["parent"]), (0, 0, "1"))
        self.assert_restore(range(3))


class Reading(StoreCase):
    def test_ranges_and_members(self):
        os.mkdir("tree")
        for number in range(3):
            Path("tree/log").write_bytes(night(number))
            tar = self.shell("tar -c data tree")
            self.add(number, *["--seekable"] * (number == 2), data=tar)
            self.assertEqual(self.shell(f"kkz -d --member=tree/log s/{number}.kkz | tar -xO"), night(number))
            self.assertEqual(self.kkz("-d", "--range=400000:99", f"s/{number}.kkz"), tar[400000:400099])
        self.assertEqual(self.kkz("--members", "s/2.kkz"), b"data\ntree/\ntree/log\n")
        self.assertEqual(self.listed()["2"]["depth"], 2)

    @unittest.skipUnless(HAS_ISAL, "parity needs ISA-L")
    def test_parity_repairs_a_parent_and_its_label(self):
        self.fill(3, "--parity")
        for name, place in ("0", 0.3), ("1", 50):
            whole = Path(f"s/{name}.kkz").read_bytes()
            self.damage(name, place)
            self.fails(3, f"needs {name}.kkz", "-dc", "s/2.kkz")
            self.shell(f"kkz --repair s/{name}.kkz -o fixed; mv fixed s/{name}.kkz")
            self.assert_holds(f"s/{name}.kkz", whole)
        self.damage("1", 0.9)
        self.assert_restore(range(3))
        self.fails(3, "s/1.kkz: .*\n.*2 of 3 versions restore", "-t", "s")

    def test_a_missing_damaged_or_foreign_file_is_named_with_those_that_it_takes_along(self):
        self.fill(4)
        self.add(4, data=self.data)
        whole = Path("s/1.kkz").read_bytes()
        self.kkz("--store=other", "--name=1", "data")
        for spoil, problem in [(lambda: os.remove("s/1.kkz"), "is missing"), (lambda: self.damage("1"), "damaged"),
                               (lambda: self.damage("1", 20), "damaged label"), (lambda: os.truncate("s/1.kkz", 120), "cut"),
                               (lambda: shutil.copy("other/1.kkz", "s"), "is another version")]:
            spoil()
            self.fails(3, f"s/3.kkz: needs 1.kkz: .*{problem}", "-d", "s/3.kkz", "-o", "out")
            told = self.fails(3, "of [45] versions restore", "-t", "s").stderr.decode()
            self.assertEqual(re.findall(r"s/(\d).kkz: needs 1.kkz", told), ["2", "3"])
            self.assertNotRegex(told, "s/[04]")
            Path("s/1.kkz").write_bytes(whole)
        self.assert_files("data", "other", "s")

    def test_every_flipped_byte_and_cut_of_a_version_is_seen(self):
        self.fill(2)
        whole = Path("s/1.kkz").read_bytes()
        for at in range(len(whole)):
            for spoiled in whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1:]:
                Path("s/1.kkz").write_bytes(spoiled)
                self.fails(3, "s/1.kkz", "-t", "s")

    def test_damage_does_not_stop_the_next_night(self):
        self.fill(2)
        self.damage("0")
        self.fails(0, "stands alone", "--store=s", "--name=2", input=night(2))
        self.assert_restore([2])

    def test_a_loop_a_long_chain_and_a_path_are_refused(self):
        self.fill(2)
        relabel("0", b"1", night(1))
        for arguments in "-dc s/1.kkz", "-l s", "-t s":
            self.fails(3, "is its own ancestor", *arguments.split())
        relabel("0", b"", b"")
        shutil.copy("s/0.kkz", "up.kkz")
        relabel("1", b"../up", night(0))
        self.fails(3, "damaged label", "-t", "s")
        self.fails(1, "is a patch", "-dc", "s/1.kkz")
        os.symlink("../up.kkz", "s/link.kkz")
        relabel("1", b"link", night(0))
        self.fails(3, "link.kkz: is missing", "-dc", "s/1.kkz")
        os.remove("s/1.kkz")
        for number in range(1, 66):
            shutil.copy("s/0.kkz", f"s/{number}.kkz")
            relabel(number, b"%d" % (number - 1), night(0))
        self.assertEqual(self.kkz("-dc", "s/64.kkz"), night(0))
        self.fails(3, "over 64 ancestors", "-dc", "s/65.kkz")

    def test_only_pruning_removes_one_and_other_files_are_left_out(self):
        self.fill(2)
        self.fails(1, "only --prune", "-d", "--rm", "s/0.kkz")
        Path("s/plain.kkz").write_bytes(archive_of(b"other"))
        Path("s/notes").write_text("other")
        self.assertEqual([*self.listed()], ["0", "1"])
        self.kkz("--prune=s", "--keep-last=1")
        self.assertEqual(sorted(files_of("s")), ["1.kkz", "notes", "plain.kkz"])

    def test_the_frozen_store_opens(self):
        store = ROOT / "tests/frozen/v3-store"
        self.assertEqual([version["depth"] for version in self.listed("-l", store).values()], [0, 1, 2])
        self.assertEqual(self.kkz("-dc", store / "third.kkz"), sample("log", 30000)[999:] + sample("text", 500))


class Manual(StoreCase):
    def test_its_commands_run(self):
        """But for PostgreSQL's."""
        page = (ROOT / "docs/versions.md").read_text()
        self.shell("mkdir src; cp data src; sqlite3 shop.db 'create table t (a); insert into t values (7)'")
        scripts = [text for text in re.findall(r"```sh\n(.*?)```", page, re.S) if "pg_" not in text]
        self.assertEqual(len(scripts), 4)
        self.shell("exec 2>&1\n" + "".join(scripts))
        self.assert_holds("dump", self.data)
        self.assertEqual(self.shell("sqlite3 restored.db 'select * from t'"), b"7\n")
