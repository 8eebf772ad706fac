"""--patch-from."""
import gzip
import json
import os
import random
import re
import unittest
from pathlib import Path

from harness import Case, sample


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
