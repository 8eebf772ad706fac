"""unpack= and fasta=, beside the command; and archives as references."""
import gzip
import json
import lzma
import warnings
from pathlib import Path

from support import ROOT, Case, kkz, sample


class Content(Case):
    def packed(self, data):
        return {"gzip": gzip.compress(data), "xz": lzma.compress(data, preset=0), "kkz": kkz.compress(data, 1),
                "lzma": lzma.compress(data, lzma.FORMAT_ALONE, preset=0), "zstd": self.succeeds("zstd", "-q", input=data)}

    def test_a_packed_file_gives_a_hint_unless_the_caller_has_chosen(self):
        for name, packed in self.packed(self.data).items():
            Path("packed").write_bytes(packed)
            for function in kkz.measure, kkz.estimate, kkz.factorize:
                with self.assertWarnsRegex(UserWarning, f"in the {name} format; use unpack=True") as caught:
                    function(Path("packed"))
                self.assertEqual(caught.filename, __file__)
            with warnings.catch_warnings(action="error"):
                self.assertEqual({kkz.measure(Path("packed"), unpack=False).n, kkz.measure(packed).n}, {len(packed)})
                kkz.measure(Path("data"))

    def test_the_content_and_its_residues_are_those_of_the_command(self):
        fasta = sample("fasta-crlf", 300000) + b"\n" + b"A" * 2000000 + b"\n"
        for packed in [fasta, *self.packed(fasta).values()]:
            Path("packed").write_bytes(packed * 2)
            for option in "unpack", "fasta":
                keys = json.loads(self.kkz("--measure", "--json", f"--{option}", "packed"))
                for result in kkz.measure(Path("packed"), **{option: True}), kkz.estimate(Path("packed"), **{option: True}):
                    self.assertEqual((result.file, result.n, result.z), ("packed", keys["n"], keys["z"]))
        self.assertEqual(kkz.factorize(">one\nac\nAC", fasta=True), [(65, 0), (67, 0), (0, 2)])
        self.assertEqual(kkz.estimate(b"", fasta=True).n, 0)

    def test_damage_is_refused_as_the_command_does(self):
        for name, packed in self.packed(self.data).items():
            self.assertRaises(kkz.TruncatedError, kkz.measure, packed[:-3], unpack=True)
            self.assertRaises(kkz.KKZError, kkz.measure, packed + b"junk" * 9, unpack=True)
            self.assertRaises(kkz.MemoryLimitError, kkz.measure, packed, unpack=True, memory_limit=280000)
            if name != "kkz":
                self.assertRaises(kkz.CorruptError, kkz.measure, packed + bytes(999) + packed, unpack=True)
        with self.assertWarnsRegex(UserWarning, "taken for padding"):
            self.assertEqual(kkz.measure(gzip.compress(b"abc") + bytes(99), unpack=True).n, 3)
        self.assertRaisesRegex(kkz.ForeignError, "bzip2", kkz.measure, b"BZh91AY&SY", unpack=True)
        self.assertRaisesRegex(kkz.CorruptError, "line 2 has the digit", kkz.measure, b">a\nAC1", fasta=True)

    def test_a_reference_that_is_an_archive_stands_for_its_content(self):
        new = self.data + b"more"
        patch = kkz.compress(new, patch_from=self.archive)
        self.assertEqual(patch, kkz.compress(new, patch_from=self.data))
        self.assertEqual(kkz.decompress(patch, patch_from=self.archive), new)
        self.assertRaisesRegex(kkz.WrongReferenceError, "patch_from is an archive", kkz.compress, new, patch_from=patch)
        self.assertLess(len(kkz.compress(self.archive + patch, patch_from=self.archive)), 300)
        old = ROOT / "tests/frozen/v3-fields.kkz"
        self.assertEqual(kkz.decompress((ROOT / "tests/frozen/v3-patch-of-archive.kkz").read_bytes(), patch_from=old),
                         b"a line\n" + old.read_bytes())
