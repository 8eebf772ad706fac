"""The package leaves its process as it found it, and behaves as a caller of lzma expects."""
import os
import sys

from support import BUILD, ROOT, Case, kkz


class Hosting(Case):
    def test_a_handler_that_c_code_has_put_over_pythons_is_kept(self):
        script = """import faulthandler, signal, sys, kkz
faulthandler.register(signal.SIGINT, sys.stdout)
with kkz.open("out.kkz", "wb") as file:
    file.write(bytes(1 << 20))
kkz.compress(bytes(1 << 20))
signal.raise_signal(signal.SIGINT)"""
        self.assertIn(b"most recent call first",
                      self.succeeds(sys.executable, "-c", script, env={**os.environ, "PYTHONPATH": str(BUILD / "src/python")}))

    def test_small_blocks_come_out_as_they_fill(self):
        for keywords in {"block_size": 4096}, {"window": 4096}, {"block_size": 4096, "threads": 1}:
            compressor, decompressor, restored = kkz.KKZCompressor(**keywords), kkz.KKZDecompressor(), b""
            for end in range(1000, 100001, 1000):
                restored += decompressor.decompress(compressor.compress(self.data[end - 1000:end]))
                self.assertGreaterEqual(len(restored), end - 5 * 4096, keywords)
            self.assertTrue(restored + decompressor.decompress(compressor.flush()) == self.data[:100000])

    def test_the_check_is_known_once_a_header_has_come(self):
        decompressor = kkz.KKZDecompressor()
        for piece, check in (self.archive[:9], kkz.CHECK_UNKNOWN), (self.archive[9:], kkz.CHECK_CRC64):
            decompressor.decompress(piece)
            self.assertEqual(decompressor.check, check)

    def test_the_extension_returns_no_constant_without_a_reference(self):
        """Newer headers define those macros so, and the wheel may be built with any."""
        for path in (ROOT / "src/python/extension").glob("*.c"):
            self.assertNotIn("Py_RETURN_", path.read_text(), path)
