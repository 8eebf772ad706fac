"""Damaged and foreign archives, listing, ranges and recovery."""
import bz2
import ctypes
import gzip
import io
import json
import lzma
import re
import struct
import zipfile
from pathlib import Path

from harness import Case, archive_of


def check(data):
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    xxh3.restype = ctypes.c_uint64
    return struct.pack("<I", xxh3(data, ctypes.c_size_t(len(data))) & 0xFFFFFFFF)


def forge(payload, original_size, payload_size=None, method=1, history=0):
    """A frame header and one block, with every checksum right but that of the content."""
    frame = b"\x89KKZ\1\0" + (1 << 36).to_bytes(6, "little")
    block = (b"\xb1kkb" + bytes([method, 1, 0]) + history.to_bytes(5, "little") +
             struct.pack("<IIIQQ", payload_size or len(payload), original_size, 16, 0, 0) + check(payload))
    return frame + check(frame) + block + check(block) + payload


def chunk(size, distance_symbol):
    """One literal, then a copy of two bytes."""
    return bytes([size, 8, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 3, distance_symbol, 0x0D, ord("a")])


class Blocks(Case):
    def setUp(self):
        super().setUp()
        self.archive = archive_of(self.data, "--block-size=32K", "--window=64K")
        self.blocks = json.loads(self.kkz("-lv", "--json", input=self.archive))["block_list"]
        self.starts = [block["archive_offset"] for block in self.blocks]

    def zeroed(self, at, size):
        return self.archive[:at] + bytes(len(self.archive[at:at + size])) + self.archive[at + size:]


class Damage(Blocks):
    def refused(self, archive, message, *options):
        Path("bad.kkz").write_bytes(archive)
        self.fails(3, f"bad.kkz: .*{message}", "-d", *options, "bad.kkz")
        self.assert_files("data", "bad.kkz")
        self.assertTrue(self.data.startswith(self.fails(3, message, "-d", *options, input=archive).stdout))
        self.fails(3, message, "-t", "bad.kkz")

    def test_a_cut_is_called_truncated(self):
        for size in [1, 4, 15, 17, 1000, *self.starts, len(self.archive) - 28, len(self.archive) - 1]:
            self.refused(self.archive[:size], "truncated")

    def test_damage_in_any_block_names_its_offset_on_any_number_of_threads(self):
        for start in (self.starts[0], self.starts[4], self.starts[-1]):
            for at, threads in [(start + 20, "-T1"), (start + 500, "-T2"), (start + 501, "-T8")]:
                flipped = self.archive[:at] + bytes([self.archive[at] ^ 4]) + self.archive[at + 1:]
                self.refused(flipped, rf"offset {start}\b", threads)
        self.refused(self.zeroed(8192, 4096), r"offset \d")

    def test_dropped_repeated_and_swapped_blocks_are_refused(self):
        a, b, c = self.starts[2:5]
        first, second = self.archive[a:b], self.archive[b:c]
        for middle in (second, first + first + second, second + first):
            self.refused(self.archive[:a] + middle + self.archive[c:], r"offset \d")

    def test_only_zeros_may_follow_an_archive(self):
        self.assertEqual(self.kkz("-d", input=self.archive + bytes(512)), self.data)
        self.refused(self.archive + b"junk", "offset")

    def test_lies_with_valid_checksums_are_refused_in_little_memory(self):
        for archive in [forge(b"x", 1 << 30, method=0), forge(b"x", 1 << 30), forge(b"x" * 900, 1 << 30, method=2),
                        forge(b"x", 1 << 30, payload_size=1 << 30), forge(b"x", 0), forge(b"", 5),
                        forge(b"x", 1, history=1 << 35), forge(chunk(3, 7), 3), forge(chunk(2, 0), 2)]:
            result = self.attempt("bash", "-c", "ulimit -v 262144; kkz -d", input=archive)
            self.assertEqual((result.returncode, result.stdout), (3, b""), result.stderr)

    def test_a_later_method_is_refused_by_name(self):
        self.refused(forge(b"x", 1, method=9), "method 9")

    def test_other_formats_are_named(self):
        zipped = io.BytesIO()
        with zipfile.ZipFile(zipped, "w") as writer:
            writer.writestr("name", "text")
        for name, data in [("gzip", gzip.compress(b"a")), ("xz", lzma.compress(b"a")), ("bzip2", bz2.compress(b"a")),
                           ("zstd", b"\x28\xb5\x2f\xfd\x20\0\1\0\0"), ("zip", zipped.getvalue())]:
            for flag in ("-d", "-l", "--recover"):
                self.fails(3, f"in the {name} format", flag, input=data)

    def test_the_advice_for_another_format_runs_as_printed(self):
        with zipfile.ZipFile("a.zip", "w") as writer:
            writer.writestr("name", "ACGT")
        Path("-it's\n$a.gz").write_bytes(gzip.compress(b"ACGT"))
        Path("a b.xz").write_bytes(lzma.compress(b"ACGT"))
        for name in ("a.zip", "-it's\n$a.gz", "a b.xz"):
            advice = self.fails(3, "format; read it with: ", "-d", "--", name).stderr.split(b"with: ")[1]
            self.assertEqual(self.shell(advice), b"ACGT")
        advice = self.fails(3, "zip format", "--measure", "--fasta", "a.zip").stderr.split(b"with: ")[1]
        self.assertEqual(self.shell(advice).splitlines()[1].split()[0], b"4")
        self.assertNotIn(b"--recover", self.fails(3, "empty", "-d").stderr)


class Seeking(Blocks):
    def test_the_list_adds_up_frames(self):
        Path("two.kkz").write_bytes(self.archive * 2)
        info = json.loads(self.kkz("-l", "--json", "two.kkz"))
        self.assertGreater(info.pop("memory"), 0)
        self.assertAlmostEqual(info.pop("ratio"), len(self.data) / len(self.archive), 5)
        self.assertEqual(info, {"file": "two.kkz", "frames": 2, "blocks": 2 * len(self.blocks),
                                "compressed_size": 2 * len(self.archive), "original_size": 2 * len(self.data)})
        self.assertEqual(len(self.kkz("-lv", "two.kkz").splitlines()), 3 + 2 * len(self.blocks))

    def test_a_range_crosses_frames_and_stops_at_the_end(self):
        Path("two.kkz").write_bytes(self.archive * 2)
        whole = self.data * 2
        for spelled, part in [("0:0", b""), ("1K:2K", whole[1024:3072]), ("299990:20", whole[299990:300010]),
                              ("599990:1T", whole[599990:]), ("500000:", whole[500000:])]:
            self.assertEqual(self.kkz("-d", f"--range={spelled}", "two.kkz"), part)
        self.assertEqual(self.kkz("-d", "--range=5:5", input=self.archive), whole[5:10])
        self.fails(1, "two.kkz: .*600000", "-d", "--range=1M:1", "two.kkz")
        self.assert_files("data", "two.kkz")

    def test_recovery_lists_what_is_lost_and_keeps_the_rest_in_place(self):
        for at in range(0, len(self.archive) - 8192, 4096):
            Path("bad.kkz").write_bytes(self.zeroed(at, 4096))
            message = self.fails(3, "lost", "--recover", "-f", "bad.kkz").stderr
            expected, lost = bytearray(self.data), 0
            for length, start in re.findall(rb"lost (\d+) bytes at offset (\d+)", message):
                expected[int(start):int(start) + int(length)] = bytes(int(length))
                lost += int(length)
            self.assert_holds("bad", expected)
            self.assertLessEqual(lost, 2 * 65536)

    def test_recovery_succeeds_if_only_the_header_or_index_is_gone(self):
        for archive in (self.archive, self.zeroed(0, 16), self.zeroed(len(self.archive) - 60, 60)):
            self.assertEqual(self.kkz("--recover", input=archive), self.data)

    def test_recovery_fails_for_a_scrap_of_a_second_frame(self):
        self.assertEqual(self.fails(3, "lost", "--recover", input=self.archive + self.archive[:60]).stdout, self.data)
