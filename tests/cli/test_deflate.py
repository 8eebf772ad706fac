"""Deflate streams from the programs that people make them with."""
import gzip
import json
import os
import zipfile
import zlib
from pathlib import Path

from harness import Case, sample

NODE = "node -e 'process.stdout.write(require(\"zlib\").gzipSync(require(\"fs\").readFileSync(0), {level: %d}))'"
# Each turns standard input into gzip, and may cost so many hundredths of that more than its text.
MAKERS = {
    "gzip -1": 1, "gzip -6": 1, "gzip -9": 1, "gzip --rsyncable": 1, "pigz": 1, "pigz -b 32 -i": 12,
    NODE % 1: 3, NODE % 6: 1, NODE % 9: 1,
    "cat >../in; zopfli --i1 -c ../in": 20, "7z a -tgzip -si -so unused": 20,
    "libdeflate-gzip -1": 20, "libdeflate-gzip -6": 10, "libdeflate-gzip -12": 20,
}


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
