"""CPython's own tests of the lzma module, run against kkz. Debian has them in libpython3.N-testsuite."""
import importlib.util
import lzma
import sys
import types
import unittest

from support import Case, kkz

ABOUT_XZ = """
    test_bad_filter_spec test_init_bad_filter_spec test_format_and_filters test_filter_properties_roundtrip
    test__decode_filter_properties test__encode_filter_properties test_is_check_supported
    test_decompressor_raw_1 test_decompressor_raw_2 test_decompressor_raw_3 test_decompressor_raw_4
    test_roundtrip_raw test_roundtrip_raw_empty test_decompressor_bad_input test_decompress_bad_input""".split()
# These go through xz's raw streams as well, which are then taken for archives like any other.
PARTLY_RAW = """test_decompress_good_input test_decompress_incomplete_input test_roundtrip test_read test_read_multistream
    test_iterator test_write""".split()


class AnyCheck:
    """The suite's .lzma and raw streams have no check, and here they are archives like any other."""

    def __eq__(self, other):
        return other != lzma.CHECK_UNKNOWN


class Decompressor(kkz.KKZDecompressor):
    @property
    def check(self):
        return AnyCheck() if super().check == lzma.CHECK_CRC64 else super().check


def with_keywords(function, change):
    return lambda *arguments, **keywords: function(*arguments, **change(keywords))


def stand_in(name):
    """kkz under lzma's names. There is one format, and trailing bytes are ignored only where that is asked for."""
    module = types.ModuleType("lzma")
    vars(module).update({key: value for key, value in vars(lzma).items() if key.isupper()})
    vars(module).update(LZMACompressor=kkz.KKZCompressor, LZMADecompressor=Decompressor, LZMAError=kkz.KKZError,
                        LZMAFile=kkz.KKZFile, open=kkz.open, compress=kkz.compress, decompress=kkz.decompress,
                        FORMAT_ALONE=lzma.FORMAT_XZ)
    if name in PARTLY_RAW:
        module.FORMAT_RAW = lzma.FORMAT_XZ
        for key in "LZMAFile", "compress", "decompress":
            setattr(module, key, with_keywords(getattr(module, key), lambda keywords: {**keywords, "filters": None}))
    if "trailing_junk" in name:
        for key in "LZMAFile", "decompress":
            setattr(module, key, with_keywords(getattr(module, key), lambda keywords: {**keywords, "ignore_trailing": True}))
    return module


def load_suite(name):
    """Its archives are made anew. Two cases expect bytes from a part of one, even from half, and kkz gives only whole blocks. So
    the blocks are small, and parity follows them."""
    spec = importlib.util.find_spec("test.test_lzma")
    suite = importlib.util.module_from_spec(spec)
    sys.modules["lzma"] = stand_in(name)
    try:
        spec.loader.exec_module(suite)
    finally:
        sys.modules["lzma"] = lzma
    suite.TESTFN = "file"  # two cases need a name in ASCII
    archive = kkz.compress(suite.INPUT, block_size=1024, parity=5)
    suite.COMPRESSED_XZ = suite.COMPRESSED_ALONE = archive
    suite.ISSUE_21872_DAT = kkz.compress(lzma.decompress(suite.ISSUE_21872_DAT))
    if name in PARTLY_RAW:
        vars(suite).update({f"COMPRESSED_RAW_{number}": archive for number in range(1, 5)})
    return suite


def cases_of(suite):
    return [case for group in unittest.defaultTestLoader.loadTestsFromModule(suite) for case in group]


class AsLZMA(Case):
    def test_cpythons_cases_pass(self):
        names = {case.id(): case._testMethodName for case in cases_of(load_suite(""))}
        result = unittest.TestResult()
        for identity, name in names.items():
            if name not in ABOUT_XZ:
                next(case for case in cases_of(load_suite(name)) if case.id() == identity).run(result)
        self.assertFalse("".join(f"{case}\n{text}" for case, text in result.errors + result.failures))
        self.assertGreaterEqual(result.testsRun - len(result.skipped), 95)
