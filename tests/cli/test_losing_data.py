"""Whatever goes wrong, the source stays and no partial output does."""
import itertools
import os
import resource
import shutil
import signal
import stat
import subprocess
import unittest
from pathlib import Path

from harness import NOBODY, SHARES_LIBZSTD, Case, archive_of, sample, with_fault


class FailingCalls(Case):
    def each_failure(self, call, *arguments):
        """Makes each call fail in turn, until the command makes no more."""
        for count in itertools.count(1):
            result = self.attempt("kkz", *arguments, env=with_fault(f"{call}:{count}"))
            if "fault" not in self.take_log():
                self.assertGreater(count, 1, f"{call} never failed")
                self.assertEqual(result.returncode, 0)
                return
            yield result

    def test_a_failed_write_read_or_sync_names_the_cause_and_keeps_the_source(self):
        for call, cause in [("write", "data.kkz: .*No space"), ("read", "data: .*(Input/output|I/O)"),
                            ("fsync", "data.kkz: .*(Input/output|I/O)"), ("garble", "data.kkz: cannot be verified")]:
            Path("data").write_bytes(self.data)
            for result in self.each_failure(call, "--rm", "data"):
                if call == "read" and result.returncode == 0:  # the optional look at a cgroup file
                    self.kkz("-d", "--rm", "data.kkz")
                    continue
                self.assertEqual(result.returncode, 1)
                self.assertRegex(result.stderr.decode(), cause)
                self.assert_holds("data", self.data)
                if b"its folder" in result.stderr:
                    self.assert_holds("data.kkz", self.archive)
                    os.remove("data.kkz")
                self.assert_files("data")
            os.remove("data.kkz")

    def test_a_failed_close_leaves_no_output(self):
        refusals = 0
        for result in self.each_failure("close", "data"):
            if result.returncode == 0:
                self.assert_holds("data.kkz", self.archive)
                os.remove("data.kkz")
            else:
                refusals += 1
                self.assertRegex(result.stderr.decode(), "data.kkz: cannot close: .*[Qq]uota")
            self.assert_files("data")
        self.assertEqual(refusals, 1)

    @unittest.skipUnless(SHARES_LIBZSTD, "its calls cannot be caught")
    def test_a_parameter_that_libzstd_refuses_is_an_error(self):
        for result in self.each_failure("parameter", "-1", "-T1", "data"):
            self.assertEqual(result.returncode, 1)
            self.assert_files("data")

    def test_a_full_disk_while_decompressing_keeps_the_archive(self):
        self.kkz("--rm", "--block-size=64K", "data")
        for result in self.each_failure("write", "-d", "--rm", "data.kkz"):
            self.assertEqual(result.returncode, 1)
            self.assert_files("data.kkz")

    def test_every_operation_notices_a_full_device(self):
        self.kkz("data")
        for arguments in ["-c data", "-dc data.kkz", "-l data.kkz", "--help", "-V", "--measure data",
                          "--factorize data", "--recover -c data.kkz", "--range=0:9 data.kkz"]:
            with open("/dev/full", "wb") as full:
                self.fails(1, "standard output.*No space", *arguments.split(), stdout=full)

    def test_a_failed_allocation_or_thread_gives_an_error_or_the_right_bytes(self):
        data = sample("text", 50000)
        options = ["-T3", "-3", "--block-size=20K"]
        archive = archive_of(data, *options)
        for call in ("allocate", "thread"):
            for given, flag, expected in [(data, "-z", archive), (archive, "-d", data)]:
                Path("data").write_bytes(given)
                for result in self.each_failure(call, *options, flag, "data", "-o", "out"):
                    if result.returncode == 0:
                        self.assert_holds("out", expected)
                        os.remove("out")
                    else:
                        self.assertEqual(result.returncode, 1, result.stderr)
                        self.assertIn(b"memory", result.stderr)
                    self.assert_files("data")
                os.remove("out")


class Overwriting(Case):
    def test_an_existing_output_needs_force(self):
        Path("data.kkz").write_bytes(b"old")
        self.fails(1, "data.kkz: already exists; use -f", "data")
        self.assert_holds("data.kkz", b"old")
        self.kkz("-f", "data")
        self.assert_holds("data.kkz", self.archive)

    def test_force_leaves_the_destination_if_the_source_is_missing_or_damaged(self):
        self.fails(1, "data.kkz: .*No such file", "-df", "data.kkz")
        Path("data.kkz").write_bytes(self.archive[:-9])
        self.fails(3, "truncated", "-df", "data.kkz")
        self.assert_holds("data", self.data)
        self.assert_files("data", "data.kkz")

    def test_the_input_is_never_the_output(self):
        os.link("data", "hard")
        os.symlink("data", "soft")
        for name in ("data", "./data", "hard", "soft"):
            self.fails(1, "is also the output", "-f", "data", "-o", name)
            with open("data", "rb") as source:
                self.fails(1, "is also the output", "-fo", name, stdin=source)
        with open("data", "ab") as same:
            self.fails(1, "is also the output", "-c", "data", stdout=same)
        self.fails(1, "is also the output", "--measure", "-f", "--plot=data", "data")
        Path("other").write_bytes(b"other")
        self.fails(1, "is also the output", "-f", "other", "data", "-o", "data")
        self.assert_holds("data", self.data)

    def test_a_plot_replaces_only_a_picture(self):
        for text in (b">genome\nACGT\n", b"<?xml version='1.0'?><html><svg/></html>", b"<svgx>", b"\0"):
            Path("old").write_bytes(text)
            for force in ([], ["-f"]):
                self.fails(1, "old: is not SVG", "--measure", *force, "--plot", "old", "data")
            self.assert_holds("old", text)
        for text in (b"", b"<svg>", b"\xef\xbb\xbf<?xml version='1.0'?>\n<!-- a > b -->\n<!DOCTYPE svg>\n<svg\n>"):
            Path("old").write_bytes(text)
            self.kkz("--measure", "-f", "--plot", "old", "data")
            self.assertIn(b"n = 300000", Path("old").read_bytes())

    def test_a_fifo_or_device_is_written_in_place(self):
        os.mkfifo("fifo", 0o640)
        self.assertEqual(self.shell("cat fifo & kkz -f data -o fifo; wait"), self.archive)
        self.assertEqual(os.stat("fifo").st_mode, stat.S_IFIFO | 0o640)
        self.shell("cat fifo >/dev/null & kkz -df data -o fifo 2>/dev/null || test $? = 3; wait")
        self.assertEqual(os.stat("fifo").st_mode, stat.S_IFIFO | 0o640)
        os.symlink("/dev/null", "device")
        self.kkz("data", "-o", "device")
        self.fails(1, "leave out --rm", "--rm", "data", "-o", "device")
        self.assertTrue(os.path.islink("device") and os.path.exists("data"))


class Removing(Case):
    def test_the_output_and_its_folder_are_synced_before_the_source_goes(self):
        for arguments, left in [(["data"], "data.kkz"), (["-d", "data.kkz"], "data")]:
            self.kkz("--rm", *arguments, env=with_fault("none"))
            self.assertEqual(self.take_log(), ["fsync", "rename", "fsync", "unlink"])
            self.assert_files(left)
        self.assert_holds("data", self.data)

    def test_a_file_system_need_not_have_fsync(self):
        self.kkz("--rm", "data", env={**with_fault("none"), "KKZ_NO_FSYNC": "1"})
        self.assert_files("data.kkz")

    def test_the_folder_need_not_be_listable(self):
        shutil.copy(shutil.which("kkz"), "..")
        os.chmod("..", 0o755)
        os.chmod(".", 0o333)
        self.succeeds("../kkz", "--rm", "data", user=NOBODY if os.geteuid() == 0 else None)
        os.chmod(".", 0o755)
        self.assert_files("data.kkz")

    def test_verify_catches_a_wrong_byte_on_the_disk(self):
        self.fails(1, "cannot be verified", "--verify", "data", env=with_fault("garble:2"))
        self.assert_files("data")
        self.assertEqual(self.kkz("--verify", "-c", "data"), self.archive)

    def test_the_source_stays_unless_a_whole_file_replaces_it(self):
        self.kkz("data")
        for flag in ("-dc", "-t", "-l", "--measure", "--range=0:1"):
            self.kkz("--rm", "-q", flag, "data.kkz")
            self.kkz(flag, "-q", "--rm", "data.kkz")
        self.kkz("-c", "--rm", "data")
        self.kkz("--rm", "-k", "-f", "data")
        self.fails(1, "--rm is refused", "--rm", "data", "data.kkz", "-o", "both")
        self.assert_files("data", "data.kkz")

    def test_links_and_special_files_are_not_removed(self):
        os.symlink("data", "soft")
        os.mkfifo("fifo")
        os.link("data", "hard")
        for name in ("soft", "fifo", "hard"):
            self.fails(1, f"{name}: .*leave out --rm", "--rm", name)
        self.assert_files("data", "soft", "fifo", "hard")


class Interruptions(Case):
    def paused(self, *arguments):
        """The command, stopped after it has read the first part of its input."""
        process = subprocess.Popen(["kkz", "-T2", "-M1G", *arguments], env=with_fault("stop:2"),
                                   stderr=subprocess.PIPE,
                                   preexec_fn=lambda: [signal.signal(number, signal.SIG_DFL)
                                                       for number in (signal.SIGINT, signal.SIGHUP)])
        self.addCleanup(process.kill)
        self.assertTrue(os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1]))
        return process

    def resume(self, process):
        process.send_signal(signal.SIGCONT)
        return process.communicate()[1], process.returncode

    def test_a_signal_removes_the_temporary_file_and_is_the_cause_of_death(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            process = self.paused("--rm", "data")
            self.assertEqual(len(os.listdir()), 2)
            process.send_signal(number)
            self.assertEqual(self.resume(process), (b"", -number))
            self.assert_files("data")

    def test_a_file_size_limit_leaves_nothing(self):
        result = self.attempt("kkz", "--rm", "data",
                              preexec_fn=lambda: [resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)),
                                                  resource.setrlimit(resource.RLIMIT_CORE, (0, 0))])
        self.assertEqual(result.returncode, -signal.SIGXFSZ)
        self.assert_files("data")

    def test_a_signal_just_after_the_rename_keeps_the_output(self):
        self.assertEqual(self.attempt("kkz", "data", env=with_fault("renamed:1")).returncode, -signal.SIGTERM)
        self.assert_holds("data.kkz", self.archive)

    def test_a_private_source_is_private_while_it_is_written(self):
        os.chmod("data", 0o600)
        process = self.paused("data")
        self.assertEqual([stat.S_IMODE(os.stat(name).st_mode) for name in os.listdir()], [0o600, 0o600])
        self.assertEqual(self.resume(process), (b"", 0))
        self.assertEqual(stat.S_IMODE(os.stat("data.kkz").st_mode), 0o600)

    def test_an_output_that_appears_meanwhile_is_not_replaced(self):
        process = self.paused("data")
        Path("data.kkz").write_bytes(b"new")
        self.assertEqual(self.resume(process)[1], 1)
        self.assert_holds("data.kkz", b"new")

    def test_a_source_that_grows_or_shrinks_is_kept(self):
        for size in (200000, 400000):
            Path("data").write_bytes(self.data)
            process = self.paused("--rm", "-f", "data")
            os.truncate("data", size)
            message, status = self.resume(process)
            self.assertEqual(status, 1)
            self.assertIn(b"changed while it was read", message)
            self.assert_holds("data", self.kkz("-dc", "data.kkz"))

    def test_a_file_that_reports_no_size_is_read_whole(self):
        self.assertEqual(self.kkz("-d", input=self.kkz("-c", "/proc/version")), Path("/proc/version").read_bytes())
