"""Measures, against the command and published values."""
import array
import ctypes
import dataclasses
import json
import math
import unittest
from pathlib import Path

from support import Case, kkz, sample

try:
    import numpy
except ImportError:
    numpy = None

ZIP = [(0, 4), (4, 3)]  # the copies in zzzzzipzip


def phrases_of(z, i, p):
    return [(z, 0), ZIP[0], (i, 0), (p, 0), ZIP[1]]


def spelled(z, i, p):
    return [{"z": z, "i": i, "p": p}[letter] for letter in "zzzzzipzip"]


class Measuring(Case):
    def test_the_attributes_are_the_json_keys(self):
        for every in (False, True):
            own = dataclasses.asdict(kkz.measure(Path("data"), all=every))
            keys = json.loads(self.kkz("--measure=all" if every else "--measure", "--json", "data"))
            self.assertEqual(set(own) - {"lz76_normalized"}, set(keys))
            for key in (key for key in keys if not key.startswith("seconds")):
                self.assertAlmostEqual(own[key], keys[key], msg=key)

    def test_the_example_of_lempel_and_ziv(self):
        result = kkz.measure("0001101001000101", all=True)
        self.assertEqual(result.lz76, 6)
        self.assertAlmostEqual(result.lz76_normalized, 6 * 4 / 16)

    def test_only_an_empty_series_has_no_ratio(self):
        self.assertEqual((kkz.measure([]).n_over_z, kkz.factorize(b"")), (None, []))
        self.assertEqual([kkz.measure(series, all=True).lz76_normalized for series in ("", [7] * 16)], [None, 2 * 4 / 16])

    def test_each_value_is_one_symbol(self):
        for values in [(1000, -1, 2**70), (0.5, 0.25, math.inf), ("up", "down", "level"), (None, "a", (1, 2))]:
            self.assertEqual(kkz.factorize(spelled(*values)), phrases_of(*values))
        for series in (array.array("i", spelled(999, -1, 3)), (ctypes.c_int16 * 10)(*spelled(999, -1, 3)),
                       iter(spelled(999, -1, 3))):
            self.assertEqual(kkz.factorize(series), phrases_of(999, -1, 3))
        self.assertEqual(kkz.factorize("".join(spelled("я", "é", "😀"))), phrases_of(*map(ord, "яé😀")))
        self.assertEqual(kkz.factorize(memoryview(b"z.z.z.z.z.i.p.z.i.p.")[::2]), phrases_of(*b"zip"))
        self.assertEqual(kkz.measure([float("nan") for _ in range(300)] + [1.0]).sigma, 2)

    def test_symbols_keep_their_order(self):
        self.assertEqual(kkz.measure([byte * 1000 for byte in self.data[:9999]], all=True).r,
                         kkz.measure(self.data[:9999], all=True).r)

    def test_what_cannot_be_measured_is_refused(self):
        self.assertEqual(kkz.measure(range(256)).z, 256)
        self.assertRaisesRegex(ValueError, "257 distinct", kkz.estimate, range(257))
        self.assertEqual(kkz.measure("".join(map(chr, range(300))) * 2).z, 301)
        for series in (5, None, {1, 2}, [[1], [2]]):
            self.assertRaises(TypeError, kkz.measure, series)
        self.assertRaises(FileNotFoundError, kkz.measure, Path("missing"))

    def test_other_rules_and_distances_are_the_commands(self):
        old, new = self.data[:9000], self.data[5000:20000]
        Path("old").write_bytes(old)
        Path("new").write_bytes(new)
        for option, keywords in [("--after=old", {"after": old}), ("--relative-to=old", {"relative_to": Path("old")}),
                                 ("--no-overlap", {"overlap": False})]:
            self.assertEqual(kkz.factorize(new, **keywords),
                             [tuple(map(int, line.split())) for line in self.kkz("--factorize", option, "new").splitlines()])
        self.assertAlmostEqual(kkz.distances([old, new])[0][1],
                               json.loads(self.kkz("--distances", "--json", "old", "new"))["distances"][0][1])
        self.assertEqual(kkz.factorize(b"AACGTT", both_strands=True), [(65, 0), (0, 1), (67, 0), (~0, 3)])
        self.assertEqual(kkz.factorize(["b", "c", "a"], after=["a", "b", "c"]), [(1, 2), (0, 1)])
        self.assertRaises(ValueError, kkz.measure, new, after=old, relative_to=old)

    def test_what_does_not_fit_goes_block_by_block(self):
        Path("large").write_bytes(sample("text", 8 << 20))
        with self.assertWarnsRegex(UserWarning, "block by block"):
            found = kkz.measure(Path("large"), memory_limit=50 << 20)
        self.assertEqual((found.algorithm, found.z), ("blocks", kkz.measure(Path("large")).z))

    @unittest.skipUnless(numpy, "needs numpy")
    def test_numpy_arrays(self):
        for kind in ("u1", "i1", ">i4", "i8", "f2", "f8", object):
            series = numpy.array(spelled(9, 1, 3), kind)
            for shaped in (series, numpy.repeat(series, 2)[::2], numpy.asfortranarray(series.reshape(2, 5))):
                self.assertEqual(kkz.factorize(shaped), phrases_of(9, 1, 3), kind)
        self.assertEqual(kkz.measure(numpy.array([1, 0, 1, 0]) > 0).z, 3)
        self.assertEqual(kkz.measure(numpy.array([numpy.nan, 1, numpy.nan])).sigma, 2)
        self.assertEqual(kkz.measure(numpy.ma.array([1, 2, 3], mask=[0, 1, 1])).sigma, 2)
        self.assertEqual(kkz.measure(numpy.zeros(0)).n, 0)
        self.assertEqual(kkz.factorize(numpy.arange(900) % 300)[299:], [(299, 0), (0, 600)])


class Estimating(Case):
    def test_agrees_with_the_command_for_a_path_and_for_bytes(self):
        found = json.loads(self.kkz("--measure", "--estimate=5", "--algorithm=estimate", "--seed=3", "--json", "-q", "data"))
        for series in (Path("data"), self.data):
            result = kkz.estimate(series, 5, seed=3, always_sample=True)
            self.assertEqual([getattr(result, key) for key in ("z", "z_low", "z_high", "algorithm")],
                             [found[key] for key in ("z", "z_low", "z_high", "algorithm")])

    def test_is_exact_where_that_is_cheap(self):
        Path("empty").touch()
        for series in (Path("data"), Path("empty"), [1.5, 2, 1.5, 2]):
            result = kkz.estimate(series)
            self.assertEqual((result.z_low, result.z_high, result.too_wide), (kkz.measure(series).z, result.z, False))
        self.assertRaises(ValueError, kkz.estimate, b"a", 0)
        self.assertRaises(FileNotFoundError, kkz.estimate, Path("gone"))
        self.assertRaises(kkz.MemoryLimitError, kkz.estimate, b"a", memory_limit=1 << 20)
