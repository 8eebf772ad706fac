"""Sizes and contents that break compressors. Their speed is the benchmark's concern."""
import json
import os
import unittest

from harness import Case, sample


class HardInputs(Case):
    def packed_size(self, data, *options):
        archive = self.kkz(*options, input=data)
        self.assertTrue(self.kkz("-d", input=archive) == data, (len(data), options))
        return len(archive)

    def test_every_length_to_300_round_trips(self):
        names = [str(size) for size in range(301)]
        for name in names:
            with open(name, "wb") as file:
                file.write(self.data[:int(name)])
        self.kkz("--rm", *names)
        self.kkz("-d", *(name + ".kkz" for name in names))
        for name in names:
            self.assert_holds(name, self.data[:int(name)])

    def test_sizes_around_a_block_and_a_window_round_trip(self):
        for size in (16383, 16384, 16385, 65535, 65536, 65537):
            self.packed_size(self.data[:size], "--block-size=16K", "--window=64K")

    def test_zeros_periods_and_words_shrink_to_almost_nothing(self):
        size = 8 << 20
        for period in (1, 2, 44, 65537):
            self.assertLess(self.packed_size((sample("noise", period) * (size // period + 1))[:size]), period + 500)
        self.assertLess(self.packed_size(bytes(size)), 500)
        for kind in ("fibonacci", "runs"):
            self.assertLess(self.packed_size(sample(kind, size)), size // 100)

    def test_noise_over_few_symbols_is_near_huffman_and_no_larger_at_a_higher_level(self):
        for kind, bits in [("two-symbols", 1), ("four-symbols", 2), ("counters", 5)]:
            sizes = [self.packed_size(sample(kind, 1 << 20), level) for level in ("-1", "-3", "-6", "-9")]
            self.assertLessEqual(sizes[0], (1 << 17) * bits * 1.02)
            self.assertEqual(sizes, sorted(sizes, reverse=True), kind)


@unittest.skipUnless(os.environ.get("KKZ_SLOW"), "set KKZ_SLOW=1 for inputs of several gigabytes")
class Gigabytes(Case):
    def check(self, source, size, options):
        self.shell(f"{source} | kkz {options} -fo big.kkz; kkz -dc big.kkz | cmp - <({source})")
        info = json.loads(self.kkz("-l", "--json", "big.kkz"))
        self.assertEqual((info["original_size"], info["compressed_size"]), (size, os.path.getsize("big.kkz")))
        self.shell(f"kkz -d --range={size - 9}:9 big.kkz | cmp - <({source} | tail -c 9)")

    def test_input_and_output_past_2_to_the_32(self):
        size = (1 << 32) + (1 << 20)
        self.shell(f"head -c {size} /dev/urandom >noise")
        self.check("cat noise", size, "")
        self.assertGreater(os.path.getsize("big.kkz"), 1 << 32)

    def test_a_far_copy_reaches_past_2_to_the_32(self):
        self.check(f"{{ cat data; head -c {1 << 32} /dev/zero; cat data; }}", (1 << 32) + 600000, "--window=5G")
        self.assertLess(os.path.getsize("big.kkz"), len(self.archive) * 1.1)

    def test_the_thue_morse_word_has_the_papers_z(self):
        self.assertEqual(json.loads(self.shell(f"kkz-sample thue-morse {150 << 20} | kkz --measure --json"))["z"], 54)
