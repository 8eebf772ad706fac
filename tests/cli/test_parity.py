"""--parity and --repair, and what the other operations make of parity."""
import ctypes.util
import functools
import json
import operator
import random
import re
import struct
import unittest
from pathlib import Path

from harness import HAS_ISAL, ROOT, Case, archive_of, sample, with_fault

FROZEN = ROOT / "tests/frozen/v3-parity-sums.kkz"
FROZEN_1_2 = ROOT / "tests/frozen/v3-parity.kkz"
PRIME = 2 ** 32 - 5


def check_of(data):
    xxh3 = ctypes.CDLL(ctypes.util.find_library("xxhash")).XXH3_64bits
    xxh3.restype = ctypes.c_uint64
    return xxh3(data, ctypes.c_size_t(len(data))) % 2 ** 32


def zeroed(archive, start, size):
    return archive[:start] + bytes(size) + archive[start + size:]


def usual_damage(archive):
    """Bursts of 4%, two bad sectors for each megabyte, and a tail cut by 2%."""
    size, burst = len(archive), len(archive) // 25
    for start in 0, size // 2, size - burst:
        yield zeroed(archive, start, burst)
    chance, spotted = random.Random(size), bytearray(archive)
    for sector in chance.sample(range(size // 4096), 2 * size // 10 ** 6):
        spotted[sector * 4096:(sector + 1) * 4096] = chance.randbytes(4096)
    yield bytes(spotted)
    yield archive[:-size // 50]


class Repairing(Case):
    def assert_repairs(self, damaged, archive, *options, **how):
        Path("bad.kkz").write_bytes(damaged)
        self.kkz("--repair", "bad.kkz", "-fo", "fixed.kkz", *options, **how)
        self.assert_holds("fixed.kkz", archive)
        self.assert_holds("bad.kkz", damaged)

    def assert_beyond_repair(self, damaged, message="beyond repair"):
        Path("bad.kkz").write_bytes(damaged)
        self.fails(3, message, "--repair", "bad.kkz", "-o", "never.kkz")
        self.assertFalse(Path("never.kkz").exists())
        self.assertEqual(self.fails(3, message, "--repair", input=damaged).stdout, b"")


class AnyBuild(Repairing):
    def test_a_frozen_archive_is_repaired(self):
        for archive in FROZEN.read_bytes(), FROZEN_1_2.read_bytes():
            for damaged in usual_damage(archive):
                self.assert_repairs(damaged, archive)

    def test_the_parity_of_1_2_rebuilds_tiles_whose_checks_are_lost_where_it_has_enough_to_spare(self):
        archive, chance = (ROOT / "tests/frozen/v3-parity-full.kkz").read_bytes(), random.Random(1)
        for _ in range(20):
            damaged = archive
            for sector in chance.sample(range(len(archive) // 512), len(archive) // 512 // 5):
                damaged = zeroed(damaged, 512 * sector, 512)
            self.assert_repairs(damaged, archive)

    def test_the_frozen_parity_is_as_the_specification_says(self):
        """With no arithmetic but the specification's."""
        self.assert_as_specified(FROZEN.read_bytes(), b"\xb6kkp")
        self.assert_as_specified(FROZEN_1_2.read_bytes(), b"\xb5kkp")

    def assert_as_specified(self, archive, right_magic):
        body = archive[-12 - struct.unpack("<Q", archive[-12:-4])[0]:-20]
        magic, percent, closes, tile, size, start, _, columns, packets, checks, _ = struct.unpack("<4sBBHQQQIIHI", body[:46])
        self.assertEqual((magic, percent, closes, start), (right_magic, 5, 1, 0))
        step = 46 + 4 * checks + tile + 8
        self.assertEqual((len(body), len(archive)), (packets * step, size + 16 + len(body) + 20))
        tiles = [archive[:size][at:at + tile].ljust(tile, b"\0") for at in range(0, size, tile)]
        count = len(tiles)
        tiles += [body[at + step - 8 - tile:at + step - 8] for at in range(0, len(body), step)]
        doubled = bytes(byte << 1 ^ 0x11D * (byte >> 7) for byte in range(256))
        powers = [bytes(range(256))]
        while len(powers) < 255:
            powers.append(powers[-1].translate(doubled))
        self.assertGreater(columns, 1)
        for column in range(columns):
            numbers = range(column, len(tiles), columns)
            for j in range(sum(i >= count for i in numbers)):
                terms = (int.from_bytes(tiles[i].translate(powers[i * j % 255]), "little") for i in numbers)
                self.assertEqual(functools.reduce(operator.xor, terms), 0)
        for packet in range(packets if magic == b"\xb6kkp" else 0):
            own = [check_of(tile) for tile in tiles[(count + packet) % columns:count:columns]]
            points = [256 + 2 * (packet // columns) + which for which in range(2)]
            self.assertEqual(list(struct.unpack_from("<II", body, packet * step + 46)),
                             [sum(check * pow(y - t, -1, PRIME) for t, check in enumerate(own)) % PRIME for y in points])

    def test_what_is_wrong_is_named_for_what_it_is(self):
        archive = FROZEN.read_bytes()
        for ending in b"\n", b"\r\n":
            self.assert_repairs(archive + ending, archive)
            self.assert_repairs(zeroed(archive, 70000, 999) + ending, archive)
        self.assert_beyond_repair(archive + b"more", f"its first {len(archive)} bytes are a whole archive.* the other 4 ")
        for sound in self.archive, self.archive + b"\n":
            self.assert_beyond_repair(sound, "it has no parity to repair with, but is sound[^;]*$")
        for at in 20, 9000, 100000:
            shorter = archive[:at] + archive[at + 1:]
            for shifted in shorter, archive + shorter, archive[:at] + b"!" + archive[at:]:
                self.assert_beyond_repair(shifted, "beyond repair: bytes seem to have been put in or taken out")

    def test_an_archive_without_parity_is_beyond_repair(self):
        self.assert_beyond_repair(zeroed(self.archive, 900, 9), "beyond repair: .*no parity")
        self.assert_beyond_repair(b"", "no parity")
        self.assert_beyond_repair(self.shell("gzip <data"), "gzip format")

    def test_the_input_is_never_the_output(self):
        Path("a.kkz").write_bytes(FROZEN.read_bytes())
        self.fails(1, "name the repaired archive with -o", "--repair", "a.kkz")
        self.fails(1, "is also the output", "--repair", "-f", "a.kkz", "-o", "a.kkz")
        self.fails(1, "takes one archive", "--repair", "a.kkz", "a.kkz", "-o", "b.kkz")
        self.kkz("--repair", "--rm", "a.kkz", "-o", "b.kkz")
        self.assert_files("a.kkz", "b.kkz", "data")

    def test_a_sector_that_cannot_be_read_is_rebuilt(self):
        archive = FROZEN.read_bytes()
        for sector in 0, 20480, len(archive) // 512 * 512 - 512:
            failing = {**with_fault(""), "KKZ_BAD_SECTOR": str(sector)}
            self.assert_repairs(archive, archive, env=failing)
            self.assertTrue(self.kkz("--recover", "-c", "bad.kkz", env=failing) == sample("noise", 130000))
        self.fails(1, "(?s)cannot read.*its parity can repair this", "-t", "bad.kkz", env=with_fault("read:2"))

    def test_a_frame_that_cannot_be_read_is_a_loss_and_no_padding(self):
        Path("two.kkz").write_bytes(self.archive.ljust(512 * 400, b"\0") + archive_of(b"second"))
        self.fails(3, "lost", "--recover", "-c", "two.kkz", env={**with_fault(""), "KKZ_BAD_SECTOR": str(512 * 400)})

    @unittest.skipIf(HAS_ISAL, "this build has ISA-L")
    def test_without_isal_the_option_is_refused_by_name(self):
        self.fails(1, "--parity needs ISA-L", "--parity", "data")
        self.assert_files("data")


@unittest.skipUnless(HAS_ISAL, "needs ISA-L")
class Parity(Repairing):
    def setUp(self):
        super().setUp()
        self.original = sample("noise", 1500000) + self.data
        self.guarded = archive_of(self.original, "-1", "--parity", "--block-size=256K")

    def test_large_archives_survive_the_usual_damage_and_grow_little(self):
        """The second is too large to be held while its parity is made."""
        for size, stride in (50 * 10 ** 6, 1), (75 * 10 ** 6, 2):
            original = random.Random(size).randbytes(size)
            archive = self.kkz("-1", "--parity", input=original)
            self.assertLess(len(archive), size * 1.055)
            for damaged in list(usual_damage(archive))[::stride]:
                self.assert_repairs(damaged, archive)

    def test_pipes_threads_and_files_give_the_same_archive_and_it_reads_as_any_other(self):
        Path("original").write_bytes(self.original)
        self.assertTrue(self.kkz("-1c", "-T1", "--parity=5%", "--block-size=256K", "--verify", "original") == self.guarded)
        self.assertTrue(self.kkz("-d", input=self.guarded * 2) == self.original * 2)
        self.assertEqual(self.kkz("--range=1600000:9", input=self.guarded), self.original[1600000:1600009])
        self.kkz("-t", input=self.guarded)

    def test_verifying_covers_the_parity(self):
        Path("tiny").write_bytes(b"tiny")
        self.fails(1, "cannot be verified: .*end of the skippable", "--parity", "--rm", "tiny", env=with_fault("garble:6"))
        self.assert_files("data", "tiny")

    def test_the_percentage_is_checked(self):
        for value in "0", "101", "2.5", "", "5x", "-1":
            self.fails(1, "--parity takes a whole percentage", f"--parity={value}", "data")

    def test_the_list_shows_it(self):
        shown = json.loads(self.kkz("-l", "--json", input=self.guarded))["parity"]
        self.assertEqual((shown["percent"], shown["size"] + shown["covered_size"]), (5, len(self.guarded)))
        self.assertRegex(self.kkz("-l", input=self.guarded), b"parity: 5%")
        self.assertNotIn("parity", json.loads(self.kkz("-l", "--json", input=self.archive)))

    def test_testing_and_decompressing_say_when_it_can_be_repaired_and_recovery_does_it(self):
        for damaged in usual_damage(self.guarded):
            Path("bad.kkz").write_bytes(damaged)
            for option in "-t", "-dc":
                self.fails(3, "its parity can repair this: kkz --repair bad.kkz -o", option, "bad.kkz")
            self.assertTrue(self.kkz("--recover", "-c", "bad.kkz") == self.original)
        Path("bad.kkz").write_bytes(zeroed(self.guarded, 1000, 400000))
        self.assertNotIn(b"repair", self.fails(3, "damaged", "-t", "bad.kkz").stderr)
        saved = self.fails(3, "lost 524288 bytes at offset 0", "--recover", "-c", "bad.kkz").stdout
        self.assertTrue(saved[524288:] == self.original[524288:])

    def test_damage_inside_the_parity_fails_only_the_test(self):
        Path("bad.kkz").write_bytes(zeroed(self.guarded, len(self.guarded) - 5000, 100))
        self.assertTrue(self.kkz("-dc", "bad.kkz") == self.original)
        self.fails(3, "its parity can repair this", "-t", "bad.kkz")

    def test_losing_all_the_parity_is_seen(self):
        covered = json.loads(self.kkz("-l", "--json", input=self.guarded))["parity"]["covered_size"]
        for damaged in self.guarded[:covered], zeroed(self.guarded, covered, len(self.guarded) - covered):
            for archive in damaged, damaged + self.guarded, self.guarded + damaged:
                self.assert_beyond_repair(archive)
                for option in "-t", "-d", "-l", "--recover":
                    self.fails(3, "truncated|lost an unknown", option, input=archive)

    def test_too_much_damage_leaves_no_output(self):
        self.assert_beyond_repair(zeroed(self.guarded, 5000, len(self.guarded) // 15))
        self.assert_beyond_repair(self.guarded[:9000] + self.guarded[9001:])
        self.assert_beyond_repair(self.guarded + b"more")

    def test_joined_archives_and_padding_are_kept(self):
        archive = self.archive + self.guarded + bytes(700) + archive_of(self.data, "--parity=20") + bytes(100)
        self.assert_repairs(zeroed(zeroed(archive, len(self.archive), 9000), len(archive) - 9000, 8000), archive)
        self.assert_beyond_repair(zeroed(archive, 500, 9))
        self.assertIn(b"without parity: %d bytes" % (len(self.archive) + 800), self.kkz("-l", input=archive))

    def test_a_patch_is_repaired_with_its_reference_or_without(self):
        patch = self.kkz("--parity", "--patch-from=data", input=self.data + sample("noise", 90000))
        self.assert_repairs(zeroed(patch, 50, 999), patch)
        self.assert_repairs(zeroed(patch, 50, 999), patch, "--patch-from=data")

    def test_an_archive_with_parity_may_hold_another(self):
        outer = archive_of(self.guarded, "-1", "--parity", "--block-size=16K")
        for damaged in usual_damage(outer):
            self.assert_repairs(damaged, outer)

    def test_a_long_input_goes_into_several_frames_and_no_cut_between_them_passes(self):
        archive = self.shell("head -c 520M /dev/zero | kkz -1 --parity --window=32M")
        listed = json.loads(self.kkz("-lv", "--json", input=archive))
        self.assertEqual((listed["frames"], listed["original_size"]), (4, 520 << 20))
        second = next(block for block in listed["block_list"] if block["frame"] == 2)
        self.assertEqual(second["original_offset"], 512 << 20)
        self.fails(3, "truncated", "-l", input=archive[:second["archive_offset"] - 16])
        self.assert_repairs(zeroed(archive, second["archive_offset"] - 40, 60), archive)

    def test_repair_and_recovery_name_little_more_memory_than_they_need_and_that_suffices(self):
        listed = json.loads(self.kkz("-l", "--json", input=self.guarded))["memory"]
        for damaged in usual_damage(self.guarded):
            for task, result in ("--repair", self.guarded), ("--recover", self.original):
                for low in "1M", "4300K", "5M":
                    named = re.search(rb"-M (\d+)M", self.fails(1, "needs", task, "-M", low, input=damaged).stderr)[1]
                    self.assertLess(int(named) << 20, listed + (4 << 20))
                self.assertTrue(self.kkz(task, f"-M{int(named)}M", input=damaged) == result)

    def test_a_sector_of_small_archives_that_were_joined_is_rebuilt(self):
        records = [b"record %d\n" % number for number in range(12)]
        archive = b"".join(archive_of(record, "--parity") for record in records)
        for start in range(0, len(archive), 4096):
            damaged = zeroed(archive, start, 4096)[:len(archive)]
            self.assert_repairs(damaged, archive)
            self.assertEqual(self.kkz("--recover", input=damaged), b"".join(records))

    def test_the_memory_that_is_named_suffices(self):
        Path("original").write_bytes(self.original)
        advice = self.fails(1, "allow it with -M", "-1c", "--parity=50", "--seekable", "-M1M", "original").stderr.decode()
        self.kkz("-1c", "--parity=50", "--seekable", "-M" + advice.split("-M ")[1].split()[0].rstrip(","), "original")
