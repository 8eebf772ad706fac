"""The command line, and limits on memory."""
import json
import re
from pathlib import Path

from harness import ROOT, Case, archive_of, sample


class Spelling(Case):
    def test_help_fits_a_screen_and_leads_with_examples(self):
        lines = self.kkz("--help").decode().splitlines()
        self.assertLessEqual(len(lines), 25)
        self.assertLessEqual(max(map(len, lines)), 80)
        self.assertRegex(lines[2], "^  kkz ")
        self.assertRegex(self.kkz("-V"), rb"^kkz \d+\.\d+\.\d+\n$")

    def test_a_mistyped_option_names_the_nearest(self):
        for typed, meant in [("--mesure", "--measure"), ("--thread=2", "--threads"), ("--blocksize=1M", "--block-size")]:
            self.fails(1, f"did you mean {meant}", typed)
        self.fails(1, "level goes from", "-19")
        self.fails(1, "kkp3, .*not 'kkp4'", "--algorithm=kkp4")
        self.fails(1, "cannot go together", "-t", "--measure")

    def test_sizes_take_any_spelling_of_a_unit(self):
        expected = self.kkz("-c", "--block-size=65536", "data")
        self.assertNotEqual(expected, self.archive)
        for size in ("64K", "64k", "64KB", "64KiB", "64kib", "65536B"):
            self.assertEqual(self.kkz("-c", "--block-size", size, "data"), expected)

    def test_odd_sizes_are_honoured_or_refused_by_name(self):
        for option in ("--block-size", "--window", "--memory", "--output-limit"):
            for value in ("0", "-1", "18446744073709551616", "16777216T", "", "1.5G", "4X"):
                self.fails(1, option, "-c", f"{option}={value}", "data")
            self.fails(1, f"{option} needs a value", "-c", "data", option)
        for option in ("--block-size=5G", "--threads=-1", "--threads=5G", "--range=5", "--range=-1:2"):
            self.fails(1, option.split("=")[0], "-c", option, "data")
        self.assertEqual(self.kkz("-dM5G", input=self.kkz("-c", "--window=5G", "-M5G", "data")), self.data)

    def test_levels_have_names_and_are_ignored_when_decompressing(self):
        for name, level in [("--fast", "-1"), ("--best", "-9"), ("-z", "-6")]:
            self.assertEqual(self.kkz(name, input=self.data), archive_of(self.data, level))
        self.assertEqual(self.kkz("-9", "--window=1K", "--filter=none", "--algorithm=kkp2s", "-d", input=self.archive),
                         self.data)

    def test_the_man_page_and_completions_know_every_option(self):
        names = re.findall(r'^    \{"([a-z-]+)", ', (ROOT / "src/cli/options.c").read_text(), re.M)
        self.assertGreater(len(names), 35)
        for path in [ROOT / "docs/kkz.1", *(ROOT / "src/cli/completions").iterdir()]:
            text = path.read_text().replace("\\-", "-")
            self.assertEqual([name for name in names if not re.search(rf"(--|-l ){name}\b", text)], [], path)

    def test_bash_completes_options_and_values(self):
        for words, expected in [("kkz --meas", b"--measure\n"), ("kkz --phrases = v", b"vbyte\n")]:
            self.assertEqual(expected, self.shell(
                f". {ROOT}/src/cli/completions/kkz.bash; COMP_WORDS=({words}); "
                "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _kkz; echo \"${COMPREPLY[@]}\""))


class Memory(Case):
    def peak(self, *arguments):
        self.succeeds("/usr/bin/time", "-f%M", "-o../peak", "kkz", *arguments)
        return int(Path("../peak").read_text()) * 1024

    def test_many_threads_cost_nothing_on_a_tiny_file(self):
        Path("data").write_bytes(self.data[:4096])
        for arguments in ("data", "-9f data", "-df data.kkz", "--measure data"):
            self.assertLess(self.peak("-T64", *arguments.split()), 10e6, arguments)

    def test_a_limit_that_is_too_low_names_one_that_works_and_gives_the_same_bytes(self):
        data = sample("text", 4 << 20)
        Path("data").write_bytes(data)
        for arguments, made, expected in [("-2 data", "data.kkz", archive_of(data, "-2")), ("-df data.kkz", "data", data)]:
            message = self.fails(1, "needs .* memory", "-M1M", *arguments.split()).stderr.decode()
            limit = re.search(r"-M (\d+)M", message)[1]
            self.assertLessEqual(self.peak("-T8", f"-M{limit}M", *arguments.split()), int(limit) << 20)
            self.assert_holds(made, expected)

    def test_an_rlimit_is_respected_with_the_same_bytes(self):
        data = sample("text", 24 << 20)
        Path("data").write_bytes(data)
        self.assertTrue(self.shell("ulimit -v 262144; kkz -1 -T64 --block-size=8M -c data")
                        == archive_of(data, "-1", "--block-size=8M"))

    def test_the_listed_memory_suffices(self):
        memory = json.loads(self.kkz("-l", "--json", input=self.archive))["memory"]
        self.assertEqual(self.kkz("-d", f"-M{memory}", input=self.archive), self.data)

    def test_the_output_can_be_limited(self):
        self.fails(1, "limit", "-d", "--output-limit=299999", input=self.archive)
        self.assertEqual(self.kkz("-d", "--output-limit=300000", input=self.archive), self.data)
