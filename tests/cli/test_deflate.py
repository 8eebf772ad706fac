"""Deflate streams from the programs that people make them with."""
import gzip
import json
import os
import random
import zipfile
import zlib
from pathlib import Path

from harness import ROOT, Case, sample

NODE = "node -e 'process.stdout.write(require(\"zlib\").gzipSync(require(\"fs\").readFileSync(0), {level: %d}))'"
# Each turns standard input into gzip, and may cost so many hundredths of that more than its text.
MAKERS = {
    "gzip -1": 1, "gzip -6": 1, "gzip -9": 1, "gzip --rsyncable": 1, "pigz": 1, "pigz -b 32 -i": 12,
    NODE % 1: 3, NODE % 6: 1, NODE % 9: 1,
    "cat >../in; zopfli --i1 -c ../in": 20, "7z a -tgzip -si -so unused": 20,
    "libdeflate-gzip -1": 20, "libdeflate-gzip -6": 10, "libdeflate-gzip -12": 20,
}


def odd_stream():
    """zlib data for one byte, whose corrections and row take more than itself: a block with no tokens gives 32 symbols
    codes of five bits, and eight empty blocks follow."""
    order = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
    five, zero, zeros = (0, 1), (1, 2), (3, 2)
    fields = [(0, 1), (2, 2), (0, 5), (0, 5), (15, 4), *(({18: 2, 0: 2, 5: 1}.get(symbol, 0), 3) for symbol in order),
              *[five] * 31, zeros, (138 - 11, 7), zeros, (87 - 11, 7), five, zero, (31, 5),
              *[(2, 10)] * 8, (3, 3), (0x0C, 8), (0, 7)]
    bits = "".join(f"{value:0{width}b}"[::-1] for value, width in fields)
    return b"\x78\x9c" + int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little")


class Deflate(Case):
    def size_of(self, data, *options):
        archive = self.kkz("-1", "--filter=all", *options, input=data)
        self.assertTrue(self.kkz("-d", input=archive) == data)
        return len(archive)

    def test_every_maker_is_seen_through(self):
        plain = self.size_of(self.data)
        for maker, share in MAKERS.items():
            with self.subTest(maker):
                packed = self.shell(maker, input=self.data)
                self.assertLess(self.size_of(packed) - plain, len(packed) * share / 100)

    def test_a_zip_of_similar_files_shrinks_at_level_7(self):
        with zipfile.ZipFile("files.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for i in range(600):
                archive.writestr(f"file{i}", self.data[100 * i:100 * i + 3000])
        self.kkz("-7", "files.zip")
        self.assertLess(os.path.getsize("files.zip.kkz"), os.path.getsize("files.zip") / 10)
        self.assertIn("deflate", json.loads(self.kkz("-lv", "--json", "files.zip.kkz"))["block_list"][0]["filters"])
        self.assert_holds("files.zip", self.kkz("-dc", "files.zip.kkz"))

    def test_any_number_of_threads_gives_the_same(self):
        data = b"".join(gzip.compress(sample("text", 100000, i), 1) for i in range(5))
        archive = self.kkz("-1", "--filter=all", "-T4", input=data)
        self.assertTrue(archive == self.kkz("-1", "--filter=all", "-T1", input=data))
        self.assertTrue(self.kkz("-d", "-T4", input=archive) == data)

    def test_ten_gigabytes_of_gzipped_zeros_keep_to_the_memory_limit(self):
        maker = zlib.compressobj(wbits=31)
        first, again = (maker.compress(bytes(10**7)) + maker.flush(zlib.Z_SYNC_FLUSH) for _ in range(2))
        for bomb in (first + again * 999, gzip.compress(bytes(10**6)) * 10**4):
            Path("bomb").write_bytes(bomb)
            self.succeeds("time", "-f%M", "-o../memory", "kkz", "-7f", "-M256M", "bomb")
            self.assertLess(int(Path("../memory").read_text()), 256 << 10)
            self.assertNotIn(b"deflate", self.kkz("-lv", "bomb.kkz"))
            self.assertTrue(self.kkz("-dc", "bomb.kkz") == bomb)

    def test_a_recipe_past_the_readers_limit_is_never_written(self):
        for noise in range(100, 144, 4):
            data = zlib.compress(random.Random(1).randbytes(noise) + odd_stream() * 4000)
            self.assertEqual(self.kkz("-d", input=self.kkz("-1", "--filter=deflate", input=data)), data)

    def test_the_output_limit_bounds_the_work(self):
        """Deflating two symbols is slow. The frozen archive is of this input, with both layers unpacked."""
        data = gzip.compress(gzip.compress(sample("two-symbols", 30000), mtime=0) * 400, mtime=0)
        for choice in ("all", "deflate"):
            archive = self.kkz("-1", f"--filter={choice}", input=data)
            self.assertEqual(self.kkz("-d", f"--output-limit={len(data)}", input=archive), data)
        slow = ROOT / "tests/frozen/v2-deflate-slow.kkz"
        self.assertEqual(self.fails(1, "more work than that limit", "-dc", "--output-limit=20K", slow).stdout, b"")
        original = self.kkz("-dc", slow)
        self.assertLess(len(original), 20 << 10)
        self.assertEqual(gzip.decompress(gzip.decompress(original)), sample("two-symbols", 30000) * 400)
        self.assertEqual(self.kkz("-dc", "--output-limit=1M", slow), original)
