"""Exact phrases in little memory; other rules for a phrase; and distances."""
import gzip
import json
import re
import xml.etree.ElementTree
from pathlib import Path

import trees
from harness import Case, sample


class Comparing(Case):
    def measured(self, *arguments, **how):
        return json.loads(self.kkz("--json", *arguments, **how))

    def write(self, **files):
        for name, data in files.items():
            Path(name).write_bytes(data)


class Blocks(Comparing):
    def test_a_file_a_pipe_and_a_packed_file_that_do_not_fit_go_block_by_block(self):
        text = sample("text", 2 << 20) + sample("four-symbols", 2 << 20)
        self.write(data=text, packed=gzip.compress(text, 1))
        whole = self.measured("--measure", "--profile=5", "data")
        for arguments, piped in (["data"], None), ([], text), (["--unpack", "packed"], None):
            result = self.fails(0, "block by block.*--estimate", "--measure", "--json", "--profile=5", "-M34M", *arguments,
                                input=piped)
            self.assertEqual([json.loads(result.stdout)[key] for key in ("algorithm", "n", "sigma", "z", "profile")],
                             ["blocks", *(whole[key] for key in ("n", "sigma", "z", "profile"))])
        self.shell("/usr/bin/time -f%M -o peak kkz -q --factorize --phrases=vbyte -M34M data >phrases")
        self.assertLess(int(Path("peak").read_text()), 34 << 10)
        self.assertEqual(self.kkz("--unfactorize", "--phrases=vbyte", "phrases"), text)

    def test_it_can_be_asked_for(self):
        self.assertEqual(self.measured("--measure", "--algorithm=blocks", "--block-size=40K", "data")["z"],
                         self.measured("--measure", "data")["z"])
        self.assertEqual(self.measured("--measure", "--algorithm=blocks", input=b"")["z"], 0)
        self.fails(1, "leave out --algorithm=blocks", "--measure=all", "--algorithm=blocks", "data")


class Rules(Comparing):
    def test_a_reference_and_no_overlap(self):
        self.write(old=b"xabcx", new=b"abcdddddabc")
        for option, phrases in [("--relative-to=old", "1 3,100 0,100 0,100 0,100 0,100 0,1 3"),
                                ("--after=old", "1 3,100 0,8 4,1 3"),
                                ("--no-overlap", "97 0,98 0,99 0,100 0,3 1,3 2,3 1,0 3")]:
            self.assertEqual(self.kkz("--factorize", option, "new").decode().splitlines(), phrases.split(","))
            self.assertEqual(self.measured("--measure", option, "new")["z"], phrases.count(",") + 1)
        rows = self.kkz("--measure", "--json", "--after=-", "new", "old", input=b"xabcx").splitlines()
        self.assertEqual([json.loads(row)["z"] for row in rows], [4, 1])
        self.fails(1, "is the reference", "--factorize", "--after=old", "new", "-fo", "old")
        self.assert_holds("old", b"xabcx")

    def test_words_and_lines_however_they_are_saved(self):
        for text in b"to be\nor not\n\nto be\nor not\n", b"\xef\xbb\xbfto be\r\nor not\r\n\r\nto be\r\nor not":
            for kind, expected in ("words", [8, 4, 5]), ("lines", [5, 3, 4]):
                found = self.measured("--measure", f"--symbols={kind}", input=text)
                self.assertEqual([found[key] for key in ("n", "sigma", "z")], expected)
        many = self.measured("--measure=all", "--symbols=lines", input=b"".join(b"%d\n" % (i % 70000) for i in range(150000)))
        self.assertEqual([many[key] for key in ("sigma", "z", "lz76")], [70000, 70001, 70001])

    def test_both_strands(self):
        (one, turned), _ = trees.evolve(2, 20000, 1)
        self.write(a=b">a\n" + one, b=b">b\n" + turned.lower())
        self.assertGreater(self.measured("--distances", "--fasta", "a", "b")["distances"][0][1], 0.8)
        self.assertLess(self.measured("--distances", "--fasta", "--both-strands", "a", "b")["distances"][0][1], 0.1)
        for bases in b"AACGRKBNCGTT", b"AACGRKBNCGUU":
            other = bases[::-1].translate(bytes.maketrans(b"ACGTURKB", bases[-1:] + b"GCAAYMV"))
            self.write(a=bases)
            self.assertEqual(self.measured("--measure", "--fasta", "--both-strands", "--relative-to=a", input=other)["z"], 1)

    def test_what_cannot_go_together_is_refused(self):
        for message, options in [("needs --fasta", "--measure --both-strands"), ("go with --measure", "--no-overlap"),
                                 ("usual rules", "--measure=all --no-overlap"), ("usual phrases", "--distances --estimate"),
                                 ("two files or more", "--distances"), ("missing: cannot open", "--distances missing"),
                                 ("missing: cannot open", "--measure --after=missing"),
                                 ("allow it with -M", "--distances -M9M data")]:
            self.assertEqual(self.fails(1, message, *options.split(), "data").stdout, b"")


class Distances(Comparing):
    def test_neighbour_joining_gives_the_tree_back(self):
        for seed in range(3):
            leaves, splits = trees.evolve(24, 30000, seed)
            self.write(all=b"".join(b">leaf%d of the tree\n%s\n" % leaf for leaf in enumerate(leaves)))
            count, *rows = self.shell("kkz --distances --fasta --records --both-strands --phylip all").decode().splitlines()
            self.assertEqual((int(count), [row[:10] for row in rows]), (24, [f"leaf{number}".ljust(10) for number in range(24)]))
            self.assertEqual(trees.joined_splits([[*map(float, row[10:].split())] for row in rows]), splits)

    def test_they_are_as_the_manual_defines_them(self):
        self.write(a=self.data[:9000], b=self.data[5000:20000])
        z = [[self.measured("--measure", *[f"--after={y}"] * (x != y), x)["z"] for y in "ab"] for x in "ab"]
        found, apart = self.measured("--distances", "a", "b"), (z[0][1] + z[1][0] - 2) / (z[0][0] + z[1][1] - 2)
        self.assertEqual([found[key] for key in ("names", "n", "phrases")], [["a", "b"], [9000, 15000], z])
        self.assertAlmostEqual(found["distances"][1][0], apart)
        self.assertEqual(self.kkz("--distances", "a", "b").decode().splitlines()[1].split(), ["1", "0.0000", f"{apart:.4f}", "a"])

    def test_records_of_each_format_have_their_names(self):
        self.write(bare=b"ACGT\n>one x\r\nAC\r\nG\r\n>\n>three", reads=gzip.compress(b"@r1 x\nACGTA\n+\n@>III\n"),
                   entry=b"ID   X56734; SV 1\nSQ   Sequence\n  acgtac 6\n//\nLOCUS       SCU49845\nORIGIN\n 1 ga\n//\n")
        found = self.measured("--distances", "--fasta", "--records", "bare", "reads", "entry")
        self.assertEqual([*zip(found["names"], found["n"])],
                         [("bare", 4), ("one", 3), ("", 0), ("three", 0), ("r1", 5), ("X56734;", 6), ("SCU49845", 2)])

    def test_the_heat_map_is_clustered_and_names_stay_text(self):
        names = ["<a>&\x1b", "other (1)", "near"]
        self.write(**dict(zip(names, [self.data[:9000], sample("csv", 9000), self.data[:9900]])))
        self.assertIn(b"<a>&\\x1b\n", self.kkz("--distances", "--plot=map.svg", *names))
        texts = [text.text for text in xml.etree.ElementTree.parse("map.svg").iter("{http://www.w3.org/2000/svg}text")]
        self.assertEqual(texts[3::2], ["<a>&\\x1b", "near", "other (1)"])
        self.assertEqual(re.findall(rb"\n(\S+)", self.kkz("--distances", "--phylip", *names)), [b"<a>&_", b"other__1_", b"near"])
        self.fails(1, "is not SVG", "--distances", "-f", "--plot", "data", *names)
        self.assert_holds("data", self.data)
