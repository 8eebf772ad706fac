"""--measure, --factorize and --unfactorize."""
import json
import os
import re
import struct
import subprocess
import unittest
from pathlib import Path
from xml.etree import ElementTree

from harness import Case, sample

ALGORITHMS = ["auto", "kkp3", "kkp3n", "kkp3b", "kkp2s", "kkp2n", "kkp2b"]


class Measuring(Case):
    def measured(self, data, *options):
        return json.loads(self.kkz("--measure", "--json", *options, input=data))

    def test_published_values_come_from_every_algorithm(self):
        for algorithm in ALGORITHMS:
            option = f"--algorithm={algorithm}"
            self.assertEqual(self.measured(b"\0\0\0\0a", option)["z"], 3)
            found = self.measured(b"1001111011000010", "--measure=all", option)
            self.assertEqual([found[key] for key in ("n", "sigma", "z", "lz76", "h0")], [16, 2, 9, 6, 1])

    def test_json_has_its_keys(self):
        keys = "file n sigma z n_over_z algorithm seconds_sort seconds_factorize".split()
        self.assertEqual(list(self.measured(b"a")), keys)
        self.assertEqual(list(self.measured(b"a", "--measure=all")), keys + ["h0", "r", "delta", "lz76"])
        self.assertIsNone(self.measured(b"", "--measure=all")["n_over_z"])

    def test_the_table_has_a_row_for_each_file(self):
        Path("zip").write_bytes(b"zzzzzipzip")
        Path("empty").write_bytes(b"")
        self.assertEqual([line.split() for line in self.kkz("--measure", "zip", "empty").decode().splitlines()],
                         [["n", "sigma", "z", "n/z", "file"], ["10", "3", "5", "2.00", "zip"],
                          ["0", "0", "0", "-", "empty"]])

    def test_the_profile_shows_where_the_novelty_is(self):
        found = self.measured(self.data * 2, "--profile=2")
        self.assertEqual([part["z"] for part in found["profile"]], [found["z"] - 1, 1])
        self.assertEqual(self.kkz("--measure", "--profile=2", input=self.data * 2).count(b"##\n"), 1)
        self.kkz("--measure", "--profile", "--plot=empty.svg")

    def test_fasta_gives_one_z_however_it_is_saved(self):
        fasta = sample("fasta", 20000)
        residues = b"".join(line for line in fasta.splitlines() if not line.startswith(b">")).upper()
        expected = self.measured(residues)
        for saved in [fasta, fasta.replace(b"\n", b"\r\n"), fasta.lower(), fasta.replace(b"\n", b"\n\n"),
                      b"\xef\xbb\xbf" + fasta, fasta.decode().encode("utf-16"), b">one line\n" + residues]:
            found = self.measured(saved, "--fasta")
            self.assertEqual((found["n"], found["z"]), (expected["n"], expected["z"]))

    def test_less_memory_changes_the_algorithm_and_not_z(self):
        data = sample("text", 8 << 20)
        found = [self.measured(data, f"-M{limit}M") for limit in (200, 100, 66)]
        self.assertEqual([one["algorithm"][:4] for one in found], ["kkp3", "kkp2", "kkp2"])
        self.assertEqual(len({one["z"] for one in found}), 1)
        self.fails(1, "needs .* MiB", "--measure=all", "-M30M", input=data)
        self.fails(1, "temporary", "--measure", "-M66M", input=data, env={**os.environ, "TMPDIR": "missing"})

    def test_a_collection_larger_than_the_memory_is_mapped(self):
        data = sample("releases", 2 << 20) * 24
        Path("data").write_bytes(data)
        Path("data.fa").write_bytes(b">all\n" + re.sub(rb"\s", b"", data[:2 << 20]) * 24)
        for arguments in (["data"], ["--fasta", "data.fa"]):
            found = json.loads(self.kkz("--measure", "--json", "-M30M", *arguments))
            self.assertEqual(found["algorithm"], "pruned")
            self.assertEqual(found["z"], json.loads(self.kkz("--measure", "--json", *arguments))["z"])
        self.assertEqual(self.measured(data)["z"], self.measured(data[:5 << 20], "--algorithm=kkp3")["z"])
        limit = re.search(r"-M \d+M", self.fails(1, "needs", "--measure", "-M12M", "data").stderr.decode())[0]
        self.kkz("--measure", *limit.split(), "data")
        self.assertEqual(self.measured(data, "-M30M")["algorithm"], "pruned")
        self.fails(1, "needs at least", "--measure=all", "-M30M", input=data)
        self.fails(1, "whole suffix array", "--measure=all", "--algorithm=pruned", "data")

    def test_a_mapped_file_that_shrinks_is_an_error(self):
        """The phrases fill the pipe, which holds kkz in the middle of the text."""
        Path("data").write_bytes(self.data * 200)
        with subprocess.Popen("kkz --factorize --algorithm=pruned -M40M data".split(),
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.read(1)
            os.truncate("data", 1000)
            message = process.communicate()[1]
        self.assertEqual(process.returncode, 1)
        self.assertRegex(message, b"^kkz: data: shrank")

    def test_the_plot_shows_z_round_ticks_and_both_ends_of_a_wide_range(self):
        name = "a long name, & more <" * 10
        Path(name).write_bytes(self.data * 3 + b"!" + self.data * 7)
        z = json.loads(self.kkz("--measure", "--json", "--profile=10", "--plot=a.svg", name))["z"]
        picture = ElementTree.parse("a.svg")
        texts = [text.text for text in picture.findall("{*}text")]
        self.assertLessEqual(len(texts[0]), 81)
        self.assertIn(f"z = {z},", texts[1])
        self.assertLessEqual({"10", "1,000", "100,000", "500 k"}, set(texts))
        heights = {float(top) for top in re.findall(r"V([\d.]+)H", picture.findall("{*}path")[-1].get("d"))}
        self.assertGreater(sorted(heights)[-1] - sorted(heights)[-2], 5, "the shortest bar shows")

    def test_a_suffix_array_file_is_used_or_refused(self):
        text = self.data[:3000]
        order = sorted(range(len(text)), key=lambda i: text[i:])
        for code in "IQ":
            Path("sa").write_bytes(struct.pack(f"<{len(order)}{code}", *order))
            self.assertEqual(self.kkz("--factorize", "--suffix-array=sa", input=text), self.kkz("--factorize", input=text))
        for wrong in (order[1:], [0] * len(order), order[::-1]):
            Path("sa").write_bytes(struct.pack(f"<{len(wrong)}I", *wrong))
            self.fails(3, "^kkz: sa: ", "--measure", "--suffix-array=sa", input=text)


class Phrases(Case):
    def test_the_papers_example(self):
        self.assertEqual(self.kkz("--factorize", input=b"zzzzzipzip"), b"122 0\n0 4\n105 0\n112 0\n4 3\n")
        self.assertEqual(self.kkz("--factorize", "--phrases=u32", input=b"zz"), struct.pack("<4I", 122, 0, 0, 1))

    def test_every_layout_round_trips(self):
        for layout in ("text", "u32", "u40", "u64", "vbyte"):
            self.kkz("--factorize", f"--phrases={layout}", "data", "-o", layout)
            self.assertEqual(self.kkz("--unfactorize", f"--phrases={layout}", layout), self.data)

    def test_a_bad_phrase_is_named_and_leaves_no_output(self):
        self.fails(3, "line 2", "--unfactorize", "-o", "out", input=b"97 0\n5 1\n")
        self.fails(1, "memory", "--unfactorize", "-M64M", "-o", "out", input=b"97 0\n0 99999999999\n")
        self.assert_files("data")


@unittest.skipUnless(os.environ.get("KKZ_CLASSIC"), "KKZ_CLASSIC names no table of published values of z")
class PublicCorpora(Case):
    """KKZ_CLASSIC=NAME.tsv has the columns file, n and z, for the files in the folder NAME."""

    def test_z_is_that_of_the_reference(self):
        table = Path(os.environ["KKZ_CLASSIC"])
        rows = [line.split("\t") for line in table.read_text().splitlines()[1:]]
        self.assertTrue(rows)
        for name, n, z, *_ in rows:
            path = table.with_suffix("") / name
            found = json.loads(self.kkz("--measure", "--json", path))
            self.assertEqual((found["n"], found["z"]), (int(n), int(z)), name)
            self.assert_holds(path, self.kkz("-d", input=self.kkz("-c", path)))
