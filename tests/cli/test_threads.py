"""Every path that uses threads. `./dev sanitize` runs these under ThreadSanitizer too."""
import json
import os
from pathlib import Path

from harness import Case, sample


class Threads(Case):
    def assert_same_on_threads(self, data, *options):
        archive = self.kkz("-T4", *options, input=data)
        self.assertTrue(archive == self.kkz("-T1", *options, input=data))
        self.assertTrue(self.kkz("-T4", "-d", input=archive) == data)
        return archive

    def test_one_block_is_shared_in_both_directions(self):
        data = sample("text", 2500000) + sample("fasta", 500000) + sample("code", 200000)
        archive = self.assert_same_on_threads(data, "-3")
        self.fails(3, "truncated", "-T4", "-d", input=archive[:-99])

    def test_the_adaptive_coder_and_kkp2b_take_stripes(self):
        self.assert_same_on_threads(sample("four-symbols", 40000) + sample("text", 1100000), "-9", "--algorithm=kkp2b")

    def test_blocks_and_windows_go_side_by_side(self):
        data = sample("mixed", 1500000)
        archive = self.assert_same_on_threads(data, "-1", "--block-size=40K", "--window=200K")
        self.assertTrue(self.kkz("-T4", "--range=300000:900000", input=archive) == data[300000:1200000])
        damaged = archive[:200000] + bytes(4096) + archive[204096:]
        self.assertEqual(len(self.fails(3, "lost", "-T4", "--recover", input=damaged).stdout), len(data))
        self.fails(0, "1.43 MiB -> ", "-T4", "-1", "--block-size=40K", "--progress", "--verify", input=data)

    def test_steps_in_batches_give_the_same_blocks(self):
        data = b"".join(sample(kind, 900000) for kind in ("tar", "fasta", "mail", "tar", "noise"))
        options = ["-1", "--block-size=1M", "--window=3M"]
        archive = self.assert_same_on_threads(data, *options)
        Path("data").write_bytes(data)
        self.assertTrue(self.kkz("-T16", "-c", *options, "data") == archive)

    def test_the_scan_goes_in_segments(self):
        data = sample("text", 2500000)
        found = {json.loads(self.kkz("--measure", "--json", *options, input=data))["z"]
                 for options in (["-T1"], ["-T4"], ["-T4", "--algorithm=kkp2b"], ["-T4", "--algorithm=kkp3n"])}
        self.assertEqual(len(found), 1)

    def test_the_filters_share_their_work(self):
        for kind in ("text", "audio", "records"):
            self.assert_same_on_threads(sample(kind, 1200000), "-2")

    def test_small_files_go_side_by_side_and_keep_their_times(self):
        files = {f"tree/{'inner/' * (i % 5 == 0)}{i}": sample("text", 30 * i, i) for i in range(90)}
        os.makedirs("tree/inner")
        for name, data in files.items():
            Path(name).write_bytes(data)
            os.utime(name, (1000, 2000))
        self.kkz("-r", "-T4", "--rm", "tree")
        for name, data in files.items():
            self.assertEqual((os.stat(f"{name}.kkz").st_atime, os.path.exists(name)), (1000, False))
            self.assert_holds(f"{name}.kkz", self.kkz("-T1", input=data))
