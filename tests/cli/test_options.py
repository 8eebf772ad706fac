"""The command line, and limits on memory."""
import json
import os
import re
import unittest
from pathlib import Path

from harness import PROBED, ROOT, Case, archive_of, sample, with_fault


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
        for typed in ("--frobnicate", "--x", "--zip"):
            self.fails(1, f"unknown option {typed}; see", typed)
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

    def test_the_help_man_page_and_completions_hold_to_the_table(self):
        own, borrowed, _ = (re.findall(r'^    \{"([\w-]+)", +\'?(\w)', table, re.M)
                            for table in (ROOT / "src/cli/arguments/options.c").read_text().split("const option ")[1:4])
        self.assertGreater(min(len(own), len(borrowed)), 30)
        page = (ROOT / "docs/kkz.1").read_text().replace("\\-", "-")
        texts = [(page, own + borrowed), *((path.read_text(), own) for path in (ROOT / "src/cli/completions").iterdir())]
        for text, options in texts:
            named = set(re.findall(r"(?:--|-l )([a-z][\w-]+)", text))
            self.assertEqual({name for name, _ in options} - named, set())
            self.assertEqual(named - {name for name, _ in own + borrowed}, set())
        shown = re.sub(r"(--\w+-){(.*?)}", lambda found: " ".join(found[1] + end for end in found[2].split(",")),
                       self.kkz("--help").decode())
        self.assertEqual([name for name, letter in own if f"--{name}" not in shown and f"-{letter}" not in shown], [])
        self.assertEqual(set(re.findall(r"--([a-z][\w-]+)", shown)) - {name for name, _ in own}, set())

    def test_tables_fit_80_columns(self):
        Path("zeros.kkz").write_bytes(archive_of(bytes(50 << 20)))
        for arguments, data in [("-lv zeros.kkz", b""), ("-lv", self.archive), ("--measure --profile", self.data),
                                ("--measure=all", bytes(12 << 20)), ("--measure=all --profile data", b"")]:
            lines = self.kkz(*arguments.split(), input=data).splitlines()
            self.assertLessEqual(max(map(len, lines)), 80, arguments)

    def test_bash_completes_options_and_values(self):
        for words, expected in [("kkz --meas", b"--measure\n"), ("kkz --phrases = v", b"vbyte\n")]:
            self.assertEqual(expected, self.shell(
                f". {ROOT}/src/cli/completions/kkz.bash; COMP_WORDS=({words}); "
                "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _kkz; echo \"${COMPREPLY[@]}\""))


class Switching(Case):
    def test_flags_of_gzip_xz_and_zstd_are_honoured_or_ignored(self):
        self.data = self.data[:20000]
        for flags, own in [("-0", "-1"), ("--fast=3", "-1"), ("-9e", "-9"), ("--long=12", "--window=4K"),
                           *((flags, "-6") for flags in [
                               "--to-stdout --silent --long --single-thread --ultra --sparse --no-sparse -Q",
                               "--memlimit=1GiB", "-M 50%", "-Mmax", "--memlimit=0", "--memlimit-decompress=1",
                               "--check", "--check=crc64", "--check sha256", "-C crc32 -Cq", "--no-check --x86"])]:
            self.assertEqual(self.kkz(*flags.split(), input=self.data), archive_of(self.data, own), flags)
        self.fails(1, "needs .* memory", "--memlimit-compress=1M", "data")
        self.fails(1, "percentage", "-M101%", "data")
        self.fails(1, "--check takes", "--check=md5", "data")
        self.assertEqual(self.kkz("-d", "--pass-through", input=b"plain"), b"plain")
        self.fails(3, "not a kkz archive", "-df", "--no-pass-through", input=b"plain")

    def test_the_rest_say_what_to_use(self):
        for flag, advice in [("-19", "use the default or -9"), ("--rsyncable", "with -r"), ("-N", "tar -I kkz"),
                             ("--robot", "-l --json"), ("--format=xz", "own format")]:
            self.assertNotIn(b"did you mean", self.fails(1, advice, flag, "data").stderr)

    def test_the_environment_sets_defaults_and_nothing_that_could_do_harm(self):
        def given(text):
            return {"env": {**os.environ, "KKZ_OPT": text}}
        self.assertEqual(self.kkz("-c", "data", **given(" -1 -T 2\t-M1G --window=64K")),
                         archive_of(self.data, "-1", "--window=64K"))
        self.assertEqual(self.kkz("-6c", "data", **given("-1")), self.archive)
        for text in ("--rm", "-f", "-d", "-o out", "other", "-T", "--window=1", "-19"):
            self.fails(1, "^kkz: KKZ_OPT: ", "data", **given(text))
        self.assert_files("data")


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

    def test_the_figures_for_a_small_file_are_small_and_work_when_typed_back(self):
        Path("data").write_bytes(self.data[:3000])
        for arguments in ("data", "-df data.kkz", "--measure data", "--range=5:5 data.kkz", "--verify -c data"):
            limit = re.search(r"-M (\d+)M", self.fails(1, "needs", "-M1K", *arguments.split()).stderr.decode())[1]
            self.assertLessEqual(self.peak(f"-M{limit}M", *arguments.split()), int(limit) << 20)
            self.assertLessEqual(int(limit), 24 if "verify" in arguments else 12, arguments)
        self.kkz("-t", "-M", self.kkz("-l", "data.kkz").split()[-2], "data.kkz")

    def test_the_figure_for_an_archive_in_a_pipe_works_when_typed_back(self):
        archive = archive_of(sample("noise", 12 << 20), "--block-size=1M")
        limit = re.search(r"-M (\d+M)", self.fails(1, "needs", "-tM8M", input=archive).stderr.decode())[1]
        self.kkz("-tM", limit, input=archive)

    def test_other_advice_is_given_only_if_it_works(self):
        self.assertNotIn(b"--", self.fails(1, "needs", "-M1M", "data").stderr)
        self.assertNotIn(b"--algorithm", self.fails(1, "needs", "--measure", "-M1M", "data").stderr)
        Path("data").write_bytes(sample("text", 4 << 20))
        for arguments in ("-1 -M40M data", "--measure --algorithm=kkp3 -M60M data"):
            advice = self.fails(1, ", or use --", *arguments.split()).stderr.decode().split("use")[1]
            self.kkz(*arguments.split(), *advice.split())
        self.assertNotIn(b"-M", self.attempt("bash", "-c", "ulimit -v 40000; kkz --measure data").stderr)

    @unittest.skipUnless(PROBED, "the fallback reads no files")
    def test_the_library_looks_at_the_machine_only_for_large_work(self):
        for data, looks in [(b"seventeen bytes..", False), (self.data * 9, True)]:
            Path("data.kkz").write_bytes(self.succeeds("example-compress", input=data, env=self.noting()))
            self.succeeds("example-range", "data.kkz", "0", "17", env=self.noting())
            self.assertEqual(len(self.take_log()) > 1, looks)

    def noting(self):
        return {**with_fault("none"), "KKZ_NOTE_OPENING": "1"}

    def test_an_rlimit_is_respected_with_the_same_bytes(self):
        data = sample("text", 24 << 20)
        Path("data").write_bytes(data)
        arenas = "" if PROBED else "MALLOC_ARENA_MAX=1"
        self.assertTrue(self.shell(f"ulimit -v 262144; {arenas} kkz -1 -T64 --block-size=8M -c data")
                        == archive_of(data, "-1", "--block-size=8M"))

    def test_the_listed_memory_suffices(self):
        memory = json.loads(self.kkz("-l", "--json", input=self.archive))["memory"]
        self.assertEqual(self.kkz("-d", f"-M{memory}", input=self.archive), self.data)

    def test_the_output_can_be_limited(self):
        self.fails(1, "limit", "-d", "--output-limit=299999", input=self.archive)
        self.assertEqual(self.kkz("-d", "--output-limit=300000", input=self.archive), self.data)


class Arrays(Case):
    def test_a_type_and_a_shape_gain_on_a_small_array(self):
        scan = sample("scan", 12 * 211 * 2)
        told = self.kkz("--type=int16be", "--shape=12x211", input=scan)
        self.assertLess(len(told), 0.9 * len(archive_of(scan)))
        self.assertEqual(self.kkz("-d", input=told), scan)

    def test_a_wrong_type_loses_nothing(self):
        self.assertEqual(self.kkz("-d", input=self.kkz("-c", "--type=float64le", "--shape=7x9x11", "data")), self.data)

    def test_bad_ones_are_refused_by_name(self):
        for options in "--type=int13", "--type=", "--shape=4x4", "--type=int8 --shape=4x", "--type=int8 --shape=4x-1":
            self.fails(1, options.split()[-1].split("=")[0], "-c", *options.split(), "data")
