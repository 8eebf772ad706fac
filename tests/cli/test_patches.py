"""--patch-from."""
import gzip
import json
import os
import random
import re
import unittest
from pathlib import Path

from harness import ROOT, Case, sample


class Patches(Case):
    def setUp(self):
        super().setUp()
        self.new = self.data[:1000] + b"an edit" + self.data[5000:]
        Path("new").write_bytes(self.new)
        self.kkz("--patch-from=data", "new")

    def test_every_operation_takes_a_reference(self):
        patch = Path("new.kkz").read_bytes()
        self.assertLess(len(patch), 200)
        self.assertEqual(self.shell("cat new | kkz -T2 --verify --patch-from <(cat data)"), patch)
        self.assertEqual(self.shell("kkz -dc --patch-from=- new.kkz <data"), self.new)
        self.assertEqual(self.kkz("--recover", "--patch-from=data", input=patch), self.new)
        self.assertEqual(self.kkz("--range=998:10", "--patch-from=data", "new.kkz"), self.new[998:1008])
        self.kkz("-t", "--patch-from=data", "new.kkz")
        self.assertEqual(self.kkz("-d", "--patch-from=data", input=self.archive + patch), self.data + self.new)

    def test_the_list_shows_what_is_needed(self):
        [needed] = json.loads(self.kkz("-lv", "--json", "new.kkz"))["references"]
        self.assertEqual(needed["size"], len(self.data))
        self.assertIn(f"{len(self.data)} bytes with the XXH3 {needed['xxh3']}".encode(), self.kkz("-l", "new.kkz"))
        self.assertNotIn("references", json.loads(self.kkz("-l", "--json", input=self.archive)))

    def test_a_missing_or_wrong_reference_is_refused_by_name(self):
        Path("other").write_bytes(self.data[:-1] + b"?")
        os.remove("new")
        for task in ("-d", "-dc", "-t", "--recover", "--range=0:5"):
            for options, message in [((), "new.kkz: is a patch.* 300000 bytes.*--patch-from"),
                                     (["--patch-from=other"], "new.kkz: is a patch.*; other is another file"),
                                     (["--patch-from=gone"], "gone: cannot open"), (["--patch-from=."], "directory")]:
                self.assertEqual(self.fails(1, message, task, *options, "new.kkz").stdout, b"")
        self.assert_files("data", "other", "new.kkz")

    def test_the_reference_is_never_destroyed(self):
        os.symlink("data", "link")
        os.rename("new.kkz", "data.kkz")
        for arguments in ("-f new -o data", "-f new -o link", "-df data.kkz", "-f --rm data", "-f --rm ./data -o out"):
            for reference in ("data", "link"):
                self.fails(1, "reference", f"--patch-from={reference}", *arguments.split())
        with open("data", "ab") as out:
            self.fails(1, "reference", "-c", "--patch-from=data", "new", stdout=out)
        os.remove("data.kkz")
        self.kkz("-r", "--rm", "--patch-from=data", ".")
        self.assert_files("data", "link", "new.kkz")
        self.assert_holds("data", self.data)

    def test_a_reference_far_larger_than_the_limit_is_applied_within_the_listed_memory(self):
        old = sample("noise", 60 << 20)
        new = b"".join(old[at:at + (1 << 20)] + b"edit" for at in range(0, len(old), 1 << 20))
        Path("old").write_bytes(old)
        patch = self.kkz("--patch-from=old", "--window=4M", input=new)
        limit = json.loads(self.kkz("-l", "--json", input=patch))["memory"]
        self.assertLess(limit, 60 << 20)
        self.assertTrue(self.kkz("-d", f"-M{limit}", "--patch-from=old", input=patch) == new)
        self.fails(1, "needs .* memory", "-M40M", "--patch-from=old", input=new)

    def test_an_archive_stands_for_its_content(self):
        self.kkz("data")
        patch = Path("new.kkz").read_bytes()
        self.assertEqual(self.kkz("-c", "--verify", "--patch-from=data.kkz", "new"), patch)
        self.assertEqual(self.shell("gzip <new | kkz --unpack --patch-from <(cat data.kkz)"), patch)
        for task in "-dc", "--recover", "--range=0:":
            self.assertTrue(self.kkz(task, "--patch-from=data.kkz", input=patch) == self.new)
        self.fails(1, "new.kkz: is itself a patch", "-c", "--patch-from=new.kkz", "data")
        for damaged in self.archive[:-9], self.archive[:999] + b"?!" + self.archive[1001:]:
            Path("bad.kkz").write_bytes(damaged)
            for arguments in ["-c", "new"], ["-dc", "new.kkz"]:
                self.assertEqual(self.fails(3, "bad.kkz: (damaged|truncated)", "--patch-from=bad.kkz", *arguments).stdout, b"")

    def test_a_patch_against_the_bytes_of_an_archive_opens_too(self):
        """kkz 1.2 made the frozen one of a line and then those bytes."""
        old = ROOT / "tests/frozen/v3-fields.kkz"
        frozen = (ROOT / "tests/frozen/v3-patch-of-archive.kkz").read_bytes()
        joined, content = old.read_bytes() + self.archive, self.kkz("-dc", old)
        own = self.kkz("--patch-from", old, input=joined)
        self.assertLess(len(own), len(self.archive) + 400)
        self.assertTrue(self.kkz("-d", "--patch-from", old, input=frozen + self.kkz("--patch-from", old, input=content) + own) ==
                        b"a line\n" + old.read_bytes() + content + joined)

    def test_a_small_change_takes_little_memory_and_a_large_one_names_enough(self):
        self.shell("seq 1000000 >old; sed '500000s/$/x/' old >near; seq 1000000 | rev >far")
        for name in "near", "far":
            patch = self.kkz("-2c", "--patch-from=old", name)
            named = re.search(rb"-M (\d+)M", self.fails(1, "needs", "-2cM1M", "--patch-from=old", name).stderr)[1]
            limit = int(named) // (2 if name == "near" else 1)
            self.assertTrue(self.shell(f"/usr/bin/time -f%M -opeak kkz -2cM{limit}M --patch-from=old {name}") == patch)
            self.assertLess(int(Path("peak").read_text()), limit << 10)
        self.fails(1, f"-M {int(named)}M", f"-2cM{int(named) // 2}M", "--patch-from=old", "far")

    def test_a_damaged_id_is_damage_and_recovery_goes_on(self):
        patch = bytearray(self.kkz("--patch-from=data", input=self.new[:9000]))
        patch[patch.index(len(self.data).to_bytes(5, "little")) + 7] ^= 4
        self.fails(3, "damaged", "-d", "--patch-from=data", input=patch)
        self.assertEqual(self.fails(3, "lost", "--recover", "--patch-from=data", input=patch + self.archive).stdout[-300000:],
                         self.data)

    @unittest.skipUnless(os.environ.get("KKZ_SLOW"), "takes minutes and 8 GiB")
    def test_diffs_of_over_a_gibibyte_are_not_written(self):
        """Three bytes in five differ alike, so an alignment goes on through them at two bytes a diff."""
        with open("old", "wb") as old, open("new", "wb") as new:
            for seed in range(1 << 10):
                part = random.Random(seed).randbytes(1 << 20).replace(b"\xff", b"\0")
                changed = bytearray(part)
                for first in range(1000, 1003):
                    changed[first::5] = part[first::5].translate(bytes([*range(1, 256), 0]))
                old.write(part)
                new.write(changed)
        self.shell("kkz -1 --window=1G --block-size=1G --patch-from=old -c new | kkz -d --patch-from=old | cmp - new")

    def test_a_patch_is_applied_within_the_memory_that_a_refusal_names(self):
        text = sample("text", 3 << 20)
        for old, new, level in [(gzip.compress(text), gzip.compress(b"a line\n" + text), "-7"),
                                (text, text + sample("noise", 2 << 20), "-6")]:
            Path("old").write_bytes(old)
            patch = self.kkz(level, "--patch-from=old", input=new)
            self.assertLess(len(patch), len(new) - len(old) + 2000)
            refusal = self.fails(1, "needs .* memory", "-d", "-M1M", "--patch-from=old", input=patch).stderr
            listed = json.loads(self.kkz("-l", "--json", input=patch))["memory"]
            for limit in (re.search(rb"-M (\w+)", refusal)[1].decode(), listed):
                self.assertTrue(self.kkz("-d", f"-M{limit}", "--patch-from=old", input=patch) == new)
