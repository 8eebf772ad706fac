"""--unpack when compressing: archives of what other compressors' files hold."""
import os
import zlib
from pathlib import Path

from harness import Case, archive_of, with_fault

PACKERS = {"gz": "gzip", "xz": "xz -1", "lzma": "xz -1 -Flzma", "zst": "zstd"}


class Converting(Case):
    def test_each_format_gives_the_archive_of_its_content_with_its_time_and_mode(self):
        for suffix, packer in PACKERS.items():
            self.shell(f"{packer} <data >old.{suffix}; chmod 640 old.{suffix}; touch -d @1000000000 old.{suffix}")
            self.kkz("--unpack", "-f", f"old.{suffix}")
            self.assert_holds("old.kkz", self.archive)
            self.assertEqual((os.stat("old.kkz").st_mode & 0o777, os.stat("old.kkz").st_mtime), (0o640, 10 ** 9))
            self.assertTrue(self.shell(f"cat old.{suffix} old.{suffix} | kkz --unpack -1 --verify | kkz -d") == self.data * 2)
        self.assertEqual(self.shell("gzip </dev/null | kkz --unpack | kkz -d"), b"")

    def test_a_folder_is_converted_by_one_command(self):
        self.shell("""mkdir -p old/sub; tar -cf all.tar data; cp data old/plain; bzip=old/kept.bz2; echo BZh >$bzip
            gzip <all.tar >old/a.tar.gz; gzip <all.tar >old/b.tgz; xz -1 <all.tar >old/sub/c.txz; zstd <all.tar >old/sub/d.tzst
            gzip <data >old/E.GZ; kkz <data >old/f.kkz; kkz --unpack -1 --seekable -r --rm old""")
        self.assertEqual(sorted(str(path.relative_to("old")) for path in Path("old").rglob("*") if path.is_file()),
                         ["E.kkz", "a.tar.kkz", "b.tar.kkz", "f.kkz", "kept.bz2", "plain", "sub/c.tar.kkz", "sub/d.tar.kkz"])
        for path in Path("old").rglob("*.tar.kkz"):
            self.assert_holds("all.tar", self.kkz("-dc", path))
            self.assertEqual(self.kkz("--members", path), b"data\n")

    def test_a_damaged_source_gives_no_output_and_is_kept(self):
        for suffix in "gz", "xz", "zst":
            packed = self.shell(f"{PACKERS[suffix]} <data")
            for damaged in packed[:-3], packed[:9000] + b"!?" + packed[9002:], packed + b"junk", packed + packed[:99], b"":
                Path(f"old.{suffix}").write_bytes(damaged)
                self.fails(3, f"^kkz: old.{suffix}: ", "--unpack", "--rm", f"old.{suffix}")
                self.assert_files("data", f"old.{suffix}")
            os.remove(f"old.{suffix}")

    def test_zeros_that_the_format_does_not_allow_are_damage(self):
        for suffix, packer in PACKERS.items():
            member = self.shell(f"{packer} <data")
            cases = [member + bytes(len(member) | 1) + member]
            cases += [member + bytes(3)] * (suffix != "gz")
            cases += [member + bytes(18), member + bytes(4)] * (suffix in ("lzma", "zst"))
            cases += [member[:5] + bytes(len(member) - 5)] * (suffix == "lzma")
            for damaged in cases:
                Path(f"old.{suffix}").write_bytes(damaged)
                for options in ["--rm"], ["--measure"]:
                    self.fails(3, f"^kkz: old.{suffix}: .*zeros", "--unpack", *options, f"old.{suffix}")
                self.assert_files("data", f"old.{suffix}")
            os.remove(f"old.{suffix}")

    def test_a_source_of_which_bytes_were_passed_over_is_converted_and_kept(self):
        gzip, xz, zstd = (self.shell(f"{packer} <data") for packer in ("gzip", "xz -1", "zstd"))
        for source, content, warning in [(gzip * 2 + bytes(len(gzip)), self.data * 2, f"zeros at offset {2 * len(gzip)}"),
                                         (xz + bytes(len(xz)) + xz, self.data * 2, f"zeros at offset {len(xz)}"),
                                         (self.archive + bytes(300000) + self.archive, self.data * 2, "zeros at offset"),
                                         (zstd + b"\x50\x2A\x4D\x18\4\0\0\0note", self.data, "^$")]:
            Path("old").write_bytes(source)
            self.assertTrue(self.kkz("-d", input=self.fails(0, warning, "--unpack", "-1c", "old").stdout) == content)
            self.fails(1, "so it is kept", "--unpack", "-1qf", "--rm", "old", "-o", "new.kkz")
            self.assert_holds("old", source)
            self.assertTrue(self.kkz("-dc", "new.kkz") == content)

    def test_a_check_that_cannot_be_verified_is_refused(self):
        packed = bytearray(self.shell("xz -1 --check=crc32 <data"))
        packed[7] = packed[-3] = 2  # a reserved check of the same size
        packed[8:12] = zlib.crc32(packed[6:8]).to_bytes(4, "little")
        packed[-12:-8] = zlib.crc32(packed[-8:-2]).to_bytes(4, "little")
        Path("old.xz").write_bytes(packed)
        self.fails(3, "old.xz: .*cannot verify", "--unpack", "--rm", "old.xz")
        self.assert_files("data", "old.xz")

    def test_passing_through_says_when_the_bytes_are_still_packed(self):
        packed = self.shell("gzip <data")
        self.assertEqual(self.fails(0, "copied as it is: it is in the gzip format", "-dcf", input=packed).stdout, packed)
        self.assertEqual(self.kkz("-qdcf", input=packed), packed)

    def test_the_source_is_removed_only_once_the_archive_is_verified(self):
        self.shell("gzip <data >old.gz")
        self.fails(1, "cannot be verified", "--unpack", "--rm", "old.gz", env=with_fault("garble:3"))
        self.assert_files("data", "old.gz")
        self.take_log()
        self.kkz("--unpack", "--rm", "old.gz", env=with_fault(""))
        self.assertEqual(self.take_log()[-3:], ["rename", "fsync", "unlink"])
        self.assert_files("data", "old.kkz")

    def test_two_sources_with_one_name_lose_nothing_even_by_force(self):
        self.shell("echo one | gzip >a.gz; echo two | xz >a.xz; echo stale >a.kkz")
        self.fails(1, "a.xz: would replace a.kkz", "--unpack", "-f", "--rm", "a.gz", "a.xz")
        self.assert_files("data", "a.kkz", "a.xz")
        self.assertEqual(self.kkz("-dc", "a.kkz"), b"one\n")

    def test_what_cannot_be_unpacked_is_named(self):
        self.fails(3, "data: is not a gzip, xz or zstd file", "--unpack", "data")
        self.fails(3, "bzip2 -dc . kkz", "--unpack", input=b"BZh91AY&SY")
        self.fails(1, "--unpack goes with", "-l", "--unpack")
        self.assert_files("data")

    def test_an_archive_can_be_made_anew(self):
        Path("old.kkz").write_bytes(self.archive)
        self.fails(1, "name the new one with -o", "--unpack", "-f", "old.kkz")
        self.kkz("--unpack", "-1", "old.kkz", "-o", "new.kkz")
        self.assert_holds("new.kkz", archive_of(self.data, "-1"))

    def test_it_streams_within_the_limits(self):
        self.shell("head -c 300M /dev/zero | zstd -1 >zeros.zst; cat data | zstd -q --long=30 >wide.zst; xz -9 <data >wide.xz")
        peak = self.shell("/usr/bin/time -f%M kkz --unpack -1 -M200M --window=2M zeros.zst 2>&1")
        self.assertLess(int(peak), 100 << 10)
        self.assertIn(b" %d " % (300 << 20), self.kkz("-l", "zeros.kkz"))
        self.fails(1, "exceeds its limit", "--unpack", "-c", "--output-limit=1M", "zeros.zst")
        self.fails(1, "needs at least .* MiB", "--unpack", "-c", "-M40M", "zeros.zst")
        for name in "wide.zst", "wide.xz":
            self.fails(1, "unpacking it needs more .* raise -M", "--unpack", "-M100M", name)
        self.assert_files("data", "wide.xz", "wide.zst", "zeros.kkz", "zeros.zst")
