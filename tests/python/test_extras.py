"""Parity, and the members of a tar."""
import io
import os
import subprocess
import tarfile
from pathlib import Path

from support import Case, archive_of, kkz


class Extras(Case):
    def test_parity_is_the_commands_and_repairs_bytes_paths_files_and_pipes(self):
        archive = kkz.compress(self.data, parity=True)
        self.assertTrue(archive == archive_of(self.data, "--parity"))
        with kkz.open("20.kkz", "wb", parity=20) as file:
            file.write(self.data)
        self.assert_holds("20.kkz", archive_of(self.data, "--parity=20"))
        damaged = bytes(2000) + archive[2000:]
        Path("bad.kkz").write_bytes(damaged)
        with subprocess.Popen(["cat", "bad.kkz"], stdout=subprocess.PIPE) as cat:
            for source in damaged, bytearray(damaged), "bad.kkz", Path("bad.kkz"), io.BytesIO(damaged), cat.stdout:
                self.assertTrue(kkz.repair(source) == archive)
        kkz.repair("bad.kkz", "fixed.kkz")
        self.assert_holds("fixed.kkz", archive)
        self.assertRaises(FileExistsError, kkz.repair, "bad.kkz", "bad.kkz")
        self.assertRaisesRegex(kkz.CorruptError, "beyond repair", kkz.repair, bytes(20000) + archive[20000:], "never.kkz")
        self.assert_files("20.kkz", "bad.kkz", "fixed.kkz", "data")
        self.assertRaises(ValueError, kkz.compress, b"", parity=101)

    def test_members_are_listed_and_taken(self):
        odd = os.fsdecode(b"dir/\xff\n")
        for seekable in True, False:
            with kkz.open("a.tkkz", "wb", seekable=seekable) as file, tarfile.open(fileobj=file, mode="w|") as tar:
                tar.add("data")
                tar.add("data", odd)
            self.assertEqual([(member.name, member.type, member.size, member.mode) for member in kkz.members("a.tkkz")],
                             [(name, "file", len(self.data), 0o644) for name in ("data", odd)])
            for names in odd, ["dir"], [os.fsencode(odd)]:
                with tarfile.open(fileobj=io.BytesIO(kkz.extract_members("a.tkkz", names))) as tar:
                    self.assertTrue(tar.getnames() == [odd] and tar.extractfile(odd).read() == self.data)
        self.assertRaisesRegex(kkz.MissingMemberError, "'x', 'y'", kkz.extract_members, "a.tkkz", ["x", "data", "y"], "out")
        self.assertRaises(ValueError, kkz.extract_members, "a.tkkz", "data\0")
        self.assertRaises(kkz.BadTarError, kkz.members, self.archive)
        self.assertRaises(kkz.OutputLimitError, kkz.members, "a.tkkz", output_limit=1000)
        self.assert_files("a.tkkz", "data")

    def test_an_outputs_own_exception_comes_through(self):
        closed = io.BytesIO()
        closed.close()
        self.assertRaisesRegex(ValueError, "closed", kkz.repair, kkz.compress(b"abc", parity=5), closed)

    def test_joined_tars_warn_and_names_may_be_patterns(self):
        archive = kkz.compress(self.shell("cp data b.c; tar -c data; tar -c b.c"))
        with self.assertWarnsRegex(UserWarning, "ignore_zeros=True"):
            self.assertEqual([member.name for member in kkz.members(archive)], ["data"])
        self.assertEqual([member.name for member in kkz.members(archive, ignore_zeros=True)], ["data", "b.c"])
        self.assertRaises(kkz.MissingMemberError, kkz.extract_members, archive, "*.c", ignore_zeros=True)
        self.assertEqual(self.succeeds("tar", "-t", input=kkz.extract_members(archive, "*.c", ignore_zeros=True, wildcards=True)),
                         b"b.c\n")
