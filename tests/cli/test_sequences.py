"""--fasta and --unpack, on files as people keep them."""
import bz2
import gzip
import json
import lzma
import subprocess
from pathlib import Path

from harness import Case, archive_of, sample

GENBANK = b"""LOCUS       X 12 bp DNA
DEFINITION  A gene, of sorts.
ORIGIN
        1 acgtacgttt
       11 ga
//
"""
EMBL = b"ID   X; SV 1; 12 BP.\nXX\nSQ   Sequence 12 BP;\n     acgtacgttt ga      12\n//\n"


class Sequences(Case):
    def residues(self, data):
        return self.kkz("--unfactorize", input=self.kkz("--factorize", "--fasta", input=data))

    def test_every_layout_gives_its_residues(self):
        for saved in [b">a\nACGTACGT>b second\nTTGA\n", b"# made by\n>a\n;old\nACGTACGT\n# note\nTTGA",
                      b"@r1\nACGTACGT\n+\nIIIIFFFF\n@r2\nTTGA\n+r2\n@>+#\n", b"@r1\nACGT\nACGT\n+\n@III\n+FFF@r2\nTTGA\n+\nIIII",
                      b"@empty\n\n+\n\n@r\nACGTACGT\n+\nIIIIIIII\n>b\nTTGA\n", b"ACGTACGTTTGA", b"ACGTACGTTT GA\n",
                      b"acg tac gtt tga\n", b">a \xc3\xa9\nAC GTAC\xc2\xa0GT\n\xef\xbb\xbf>b\nTTGA\n\x1a", GENBANK, EMBL]:
            for variant in (saved, saved.replace(b"\n", b"\r\n"), saved.replace(b"\n", b"\r"),
                            saved.decode().encode("utf-16"), saved.decode().encode("utf-16-be")):
                self.assertEqual(self.residues(variant), b"ACGTACGTTTGA", variant)
        self.assertEqual(self.residues(GENBANK + EMBL + b">p\nMK-V*\n"), b"ACGTACGTTTGA" * 2 + b"MK-V*")
        self.assertEqual(self.residues(b"A"), b"A")

    def test_what_is_not_sequence_is_refused_by_its_line(self):
        Path("a.fa").write_bytes(b">a\nACGT\n")
        for data, cause in [(self.shell("tar -c a.fa"), "line 1 has the byte 0x00"),
                            (b">a\r\nACGT\r\n 5 ACGT\r\n", "line 3 has the digit '5'"),
                            (b"The quick brown fox\n", "line 1 has words"), (b"id,count\n", "line 1 has ','"),
                            (b"@HD\tVN:1\n@SQ\tSN:a\n", "line 2 begins a record"),
                            (b"@r\nACGT\n+\nIII\n", "line 4 ends the input"),
                            (b"@r\nACGT\n+\nIIIII\n", "line 4 has more"), (GENBANK[:-3], "line 5 ends the input"),
                            (b"LOCUS       X\nCONTIG      join(A:1..9)\n//\n", "line 3 ends an entry")]:
            self.assertEqual(self.fails(3, f"not sequence: {cause}", "--measure", "--fasta", input=data).stdout, b"")


class Unpacking(Case):
    def packed(self, data):
        return {"gzip": gzip.compress(data), "xz": lzma.compress(data, preset=0), "kkz": archive_of(data, "-1"),
                "zstd": subprocess.check_output(["zstd", "-q"], input=data)}

    def counts(self, data, *options):
        found = json.loads(self.kkz("--measure", "--json", *options, input=data))
        return found["n"], found["z"]

    def test_several_members_and_padding_give_the_content(self):
        fasta = sample("fasta", 400000)
        for name, packed in self.packed(fasta).items():
            padding = bytes(0 if name == "zstd" else 8)
            self.assertEqual(self.counts(packed + packed + padding, "--fasta"), self.counts(fasta * 2, "--fasta"))
            self.assertEqual(self.kkz("--factorize", "--unpack", input=packed), self.kkz("--factorize", input=fasta))
        self.assertEqual(self.counts(fasta, "--unpack"), self.counts(fasta))
        self.fails(3, "bzip2 -dc", "--measure", "--fasta", input=bz2.compress(fasta))

    def test_lzma_and_zstd_after_any_skippable_frame_give_the_content(self):
        plain = self.counts(self.data)
        odd = [{"id": lzma.FILTER_LZMA1, "lc": 0, "lp": 0, "pb": 0, "dict_size": 1 << 16}]
        alone = lzma.compress(self.data, lzma.FORMAT_ALONE, preset=0)
        frame = self.packed(self.data)["zstd"]
        for packed in [alone, lzma.compress(self.data, lzma.FORMAT_ALONE, filters=odd),
                       *(bytes([first, 0x2A, 0x4D, 0x18, 1, 0, 0, 0, 7]) + frame for first in (0x50, 0x51, 0x5F))]:
            self.assertEqual(self.counts(packed, "--unpack"), plain)
            self.fails(0, "use --unpack", "--measure", input=packed)
        self.fails(3, "truncated", "--measure", "--unpack", input=alone[:-9])
        self.fails(3, "compress format", "--measure", "--unpack", input=b"\x1f\x9d\x90abc")

    def test_zstd_that_needs_a_dictionary_is_not_called_damaged(self):
        self.shell("split -b 1000 data part; zstd -q --train part* --maxdict=9000 -o words 2>/dev/null")
        self.fails(3, "zstd data needs a dictionary", "--measure", "--unpack", input=self.shell("zstd -qc -D words partaa"))
        self.fails(3, "or needs .* --patch-from", "--measure", "--unpack", input=self.shell("zstd -qc --patch-from=data partab"))

    def test_damage_is_refused(self):
        for packed in self.packed(self.data).values():
            middle = len(packed) // 2
            for damaged in (packed[:-1], packed[:middle], packed + b"more", packed[:middle] + b"??" + packed[middle + 2:]):
                self.assertEqual(self.fails(3, "damaged|truncated", "--measure", "--unpack", input=damaged).stdout, b"")

    def test_a_bomb_is_refused_at_the_limit(self):
        for packed in self.packed(b"A" * (8 << 20)).values():
            Path("bomb").write_bytes(packed * 2000)
            self.fails(1, "needs at least .* memory", "--measure=all", "--fasta", "-M60M", "bomb")
            self.fails(1, "limit", "--measure", "--fasta", "-M60M", "--output-limit=20M", "bomb")

    def test_packed_bytes_are_measured_as_they_are_with_a_hint(self):
        for name, packed in self.packed(self.data).items():
            result = self.fails(0, f"^kkz: .* {name} format; use --unpack.*\n$", "--measure", "--json", input=packed)
            self.assertEqual(json.loads(result.stdout)["n"], len(packed))
            self.assertEqual(self.counts(packed, "-q")[0], len(packed))
