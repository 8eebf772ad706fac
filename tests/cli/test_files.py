"""Names, metadata, folders and pipes."""
import json
import os
import select
import stat
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from harness import NOBODY, PROBED, Case, archive_of, sample


class Names(Case):
    def test_suffixes_come_and_go(self):
        self.kkz("data")
        self.assert_holds("data", self.data)
        os.rename("data.kkz", "tree.tkkz")
        self.succeeds("unkkz", "tree.tkkz")
        self.assert_holds("tree.tar", self.data)
        self.assertEqual(self.succeeds("kkzcat", "tree.tkkz"), self.data)
        self.kkz("-nS.x", "--rm", "data")
        self.fails(1, "data.x: does not end in .kkz", "-d", "data.x")
        self.kkz("-dS", ".x", "data.x")
        self.assert_holds("data", self.data)
        self.fails(1, "already has the suffix", "tree.tkkz")

    def test_odd_names_work_and_print_as_text(self):
        for name in [b"-rf", b"a\nb", b"\xff\xc3", b"\x1b[2J\xc2\x9b", b"\"<&>\\'", "é\u202e".encode(), b"n" * 251]:
            with open(name, "wb") as file:
                file.write(b"abab")
            self.kkz("--rm", "--", name)
            self.kkz("-d", "--", name + b".kkz")
            self.assert_holds(os.fsdecode(name), b"abab")
            printed = [self.kkz("-l", "--", name + b".kkz"), self.kkz("--measure", "-f", "--plot=p.svg", "--", name),
                       self.attempt("kkz", "--", name).stderr, self.attempt("kkz", "-vf", "--", name).stderr]
            for text, lines in zip(printed, [2, 2, 1, 1]):
                self.assertEqual([part.isprintable() for part in text.decode().split("\n")[:-1]], [True] * lines)
            self.assertEqual(json.loads(self.kkz("--measure", "--json", "--", name))["file"],
                             name.decode(errors="replace"))
            self.assertEqual(json.loads(self.kkz("-l", "--json", "--", name + b".kkz"))["original_size"], 4)
            self.assertEqual({node.tag.split("}")[1] for node in ElementTree.parse("p.svg").iter()},
                             {"svg", "rect", "text", "path"})

    def test_a_name_with_no_room_for_the_suffix_is_a_clear_error(self):
        os.rename("data", "n" * 255)
        self.fails(1, "name too long", "n" * 255)
        self.kkz("n" * 255, "-o", "m" * 255)
        self.assert_files("n" * 255, "m" * 255)


class Metadata(Case):
    def test_mode_owner_and_times_carry_over_both_ways(self):
        if os.geteuid() == 0:
            os.chown("data", NOBODY, NOBODY)
        os.chmod("data", 0o751)
        os.utime("data", ns=(15 * 10**17 + 123456789 * PROBED, 14 * 10**17 + 987654321 * PROBED))
        before = os.stat("data")
        for arguments, name in [(["data"], "data.kkz"), (["-d", "data.kkz"], "data")]:
            self.kkz("--rm", *arguments)
            for field in ("st_mode", "st_uid", "st_gid", "st_mtime_ns", "st_atime_ns"):
                self.assertEqual(getattr(os.stat(name), field), getattr(before, field), field)

    def test_the_umask_decides_for_standard_input(self):
        self.shell("umask 027; kkz -o out <data")
        self.assertEqual(stat.S_IMODE(os.stat("out").st_mode), 0o640)

    def test_what_is_no_copy_of_one_file_gets_the_mode_that_the_shell_would_give(self):
        os.mkdir("p")
        if self.attempt("setfacl", "-d", "-m", "u::rw,g::-,o::-", "p").returncode != 0:
            self.skipTest("the file system has no ACLs")
        self.shell("seq 9 | kkz -o p/one; kkz data data -o p/two; : >old; chmod 600 old; seq 9 | kkz -fo old")
        self.shell("kkz --measure --plot=p/plot data >/dev/null; kkz --factorize data -o p/phrases")
        self.shell("umask 077; kkz --measure --plot=own data >/dev/null")
        self.assertEqual(sorted(os.listdir("p")), ["one", "phrases", "plot", "two"])
        for name in ("p/one", "p/two", "p/plot", "p/phrases", "old", "own"):
            self.assertEqual(stat.S_IMODE(os.stat(name).st_mode), 0o600, name)

    def test_one_output_is_as_private_as_the_most_private_input(self):
        Path("secret").write_bytes(b"secret")
        os.chmod("secret", 0o600)
        self.kkz("data", "secret", "-o", "both.kkz")
        self.assertEqual(stat.S_IMODE(os.stat("both.kkz").st_mode), 0o600)
        self.assertEqual(self.kkz("-dc", "both.kkz"), self.data + b"secret")

    def test_long_runs_of_zeros_become_holes(self):
        data = bytes(5 << 20) + b"middle" + bytes(5 << 20)
        self.kkz("-do", "out", input=archive_of(data))
        self.assert_holds("out", data)
        self.assertLess(os.stat("out").st_blocks * 512, 1 << 20)
        self.kkz("--no-sparse", "-dfo", "out", input=archive_of(data))
        self.assertGreater(os.stat("out").st_blocks * 512, 10 << 20)


class Folders(Case):
    def test_recursion_follows_no_link_and_waits_on_no_fifo(self):
        self.shell("mkdir -p top/sub; cp data top/a; cp data top/sub/b; mkfifo top/fifo; "
                   "ln -s ../data top/link; ln -s .. top/loop")
        self.fails(1, "top: is a directory", "top")
        self.kkz("-r", "--rm", "top")
        self.assertEqual(self.shell("find . -type f | sort").split(), [b"./data", b"./top/a.kkz", b"./top/sub/b.kkz"])
        self.kkz("-rt", "top")
        self.kkz("-rd", "top")
        self.assert_holds("top/sub/b", self.data)

    def test_after_one_file_fails_the_others_are_done(self):
        self.fails(1, "missing: cannot open", "missing", "data")
        os.remove("data")
        Path("bad.kkz").write_bytes(b"junk")
        self.fails(3, "bad.kkz: not a kkz archive", "-d", "bad.kkz", "data.kkz")
        self.assert_files("bad.kkz", "data.kkz", "data")


class Pipes(Case):
    def test_links_fifos_and_substitutions_are_read(self):
        for script in ["ln -s data link; kkz -c link", "mkfifo fifo; cat data >fifo & kkz -c fifo",
                       "kkz -c <(cat data)", "kkz - <data", "kkz data -o /dev/stdout >out; cat out",
                       "kkz -f data -o /dev/fd/3 3>out; cat out", "kkz data -o /dev/stderr 2>out; cat out",
                       "ln -s /dev/fd/7 seven; kkz data -o seven 7>out; cat out"]:
            self.assertEqual(self.shell(script), self.archive, script)

    def test_reports_and_messages_wait_for_a_full_non_blocking_pipe(self):
        for stream, arguments in [("stdout", "--measure --json --profile=5000 data"), ("stderr", "missing " * 2000)]:
            command = ["kkz", *arguments.split()]
            reading, writing = os.pipe()
            os.set_blocking(writing, False)
            with subprocess.Popen(command, **{stream: writing}) as process, open(reading, "rb") as pipe:
                while process.poll() is None and select.select([], [writing], [], 0)[1]:
                    time.sleep(0.01)
                time.sleep(0.1)
                os.close(writing)
                text = pipe.read()
            if stream == "stdout":
                self.assertEqual((process.returncode, len(json.loads(text)["profile"])), (0, 5000))
            else:
                self.assertEqual(text.count(b"cannot open"), 2000)

    def test_one_byte_at_a_time_gives_the_same_bytes(self):
        self.assertEqual(self.shell("dd if=data bs=1 status=none | kkz"), self.archive)
        self.assertEqual(self.shell("kkz <data | dd bs=1 status=none | kkz -d"), self.data)

    def test_a_reader_that_leaves_ends_the_work_silently(self):
        Path("big.kkz").write_bytes(archive_of(b"line\n" * 20_000_000, "-1") * 10000)  # a terabyte
        for trap in ("", "trap '' PIPE;"):
            self.assertEqual(self.succeeds("bash", "-c", f"{trap} kkz -dc big.kkz | head -1"), b"line\n")

    def test_force_copies_plain_data_through(self):
        for data in [b"\x89KK plain"[:size] for size in range(9)] + [self.data]:
            self.assertEqual(self.kkz("-dcf", input=data), data)

    def test_nothing_round_trips_but_is_no_archive(self):
        self.assertEqual(self.kkz("-d", input=self.kkz()), b"")
        self.fails(3, "empty|truncated", "-d")

    def test_closed_standard_streams_never_reach_a_file(self):
        subprocess.run(["bash", "-c", "kkz -v data <&- >&- 2>&-"], check=False)
        self.assert_holds("data.kkz", self.archive)


class OtherPrograms(Case):
    def test_tar_creates_lists_and_extracts(self):
        self.shell("mkdir -p tree/sub out; cp data tree/sub; : >tree/empty; tar -I 'kkz -9' -cf tree.tkkz tree")
        self.assertIn(b"tree/sub/data", self.shell("tar -I 'kkz -9' -tf tree.tkkz"))
        self.shell("tar -I 'kkz -9' -xf tree.tkkz -C out; diff -r tree out/tree")

    def test_bsdtar_creates_and_extracts(self):
        self.shell("mkdir out; bsdtar --use-compress-program kkz -cf a.tkkz data; kkz -t a.tkkz; "
                   "kkz -dc a.tkkz | bsdtar -xf - -C out; cmp data out/data")

    def test_logrotate_rotates(self):
        Path("rules").write_text(f"{os.getcwd()}/data {{\n rotate 2\n compress\n compresscmd {self.shell('which kkz').decode()}"
                                 " compressext .kkz\n}\n")
        self.shell("PATH=$PATH:/usr/sbin logrotate -f -s state rules")
        self.assertEqual(self.kkz("-dc", "data.1.kkz"), self.data)

    def test_parallel_makes_one_archive_from_many_processes(self):
        self.shell("HOME=$PWD parallel --will-cite --pipepart -k -a data --block 100K --recend '' kkz -T1 >data.kkz")
        self.assertEqual(json.loads(self.kkz("-l", "--json", "data.kkz"))["frames"], 3)
        self.assertEqual(self.kkz("-dc", "data.kkz"), self.data)

    def test_file_knows_the_magic(self):
        magic = Path(__file__).resolve().parents[2] / "format/kkz.magic"
        self.assertEqual(self.succeeds("file", "-bm", magic, "-", input=archive_of(sample("text", 9))),
                         b"kkz compressed data, format version 3\n")
