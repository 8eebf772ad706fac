"""--measure --estimate."""
import gzip
import json
from pathlib import Path

from harness import Case, sample

SAMPLED = ("--measure", "--estimate=5", "--algorithm=estimate")


class Estimating(Case):
    def figures(self, *options, **how):
        found = json.loads(self.kkz(*SAMPLED, "--json", "-q", *options, **how))
        return [found[key] for key in ("n", "sigma", "z", "z_low", "z_high", "algorithm")]

    def test_an_estimate_is_never_shown_as_exact(self):
        exact = json.loads(self.kkz("--measure", "--json", "data"))
        n, sigma, z, low, high, algorithm = self.figures("data")
        self.assertEqual((n, sigma, algorithm), (exact["n"], exact["sigma"], "estimate"))
        self.assertTrue(low < exact["z"] < high and low < z < high)
        text = self.kkz(*SAMPLED, "-q", "--profile", "--plot=data.svg", "data").decode()
        self.assertRegex(text, rf"~{z} +~[\d.]+ +{low} to {high} data\n(?s:.*)all estimated")
        self.assertIn(f"estimated z = {z}", Path("data.svg").read_text())

    def test_a_small_file_is_counted_exactly(self):
        for data in (self.data, b"", b"abab"):
            exact = json.loads(self.kkz("--measure", "--json", "--profile", input=data))
            found = json.loads(self.kkz("--measure", "--estimate", "--json", "--profile", input=data))
            self.assertNotEqual(found["algorithm"], "estimate")
            self.assertEqual([found[key] for key in ("z", "z_low", "z_high")], [exact["z"]] * 3)
            self.assertEqual((found["profile"], found["sigma"]), (exact["profile"], exact["sigma"]))
        self.assertRegex(self.kkz("--measure", "--estimate", "data").decode(), r"^[^~]* exact data\n$")

    def test_pipes_packed_files_and_any_number_of_threads_give_the_same_figures(self):
        Path("data.gz").write_bytes(gzip.compress(self.data))
        figures = self.figures("-T1", "data")
        self.assertEqual(self.figures("-T3", input=self.data), figures)
        self.assertEqual(self.figures("--unpack", "data.gz"), figures)
        self.assertEqual(self.figures("--unpack", input=self.archive), figures)
        self.assertNotEqual(self.figures("--seed=1", "data"), figures)

    def test_fasta_gives_the_figures_of_its_residues(self):
        bases = sample("bases", 200000).upper()
        lines = b">one\n" + b"\n".join(bases[at:at + 70] for at in range(0, len(bases), 70))
        self.assertEqual(self.figures("--fasta", input=gzip.compress(lines)), self.figures(input=bases))
        self.fails(3, "not sequence", *SAMPLED, "--fasta", input=lines + b"\nAC1GT\n")
        self.assertEqual(self.fails(3, "standard input", *SAMPLED, "--unpack", input=gzip.compress(lines)[:-99]).stdout, b"")

    def test_an_interval_that_stays_wide_is_true_and_is_said_to_be_wide(self):
        result = self.attempt("kkz", *SAMPLED, "--json", input=bytes(2000000))
        found = json.loads(result.stdout)
        self.assertEqual((result.returncode, found["z_low"]), (0, 2))
        self.assertIn(b"wider than 5%", result.stderr)

    def test_a_refusal_for_lack_of_memory_names_the_estimate(self):
        self.fails(1, "needs .* memory.*--estimate", "--measure", "-M5M", "data")
        self.fails(1, r"needs 1\d\d MiB", *SAMPLED, "-M100M", "data")

    def test_options_that_do_not_suit_it_are_refused(self):
        for value in ("0", "101", "two", "", "nan", "1e1", "2%%"):
            self.fails(1, "percentage", "--measure", f"--estimate={value}", "data")
        for options in ("--estimate", "--measure=all --estimate", "--measure --estimate --algorithm=kkp3", "--measure --seed=1",
                        "--factorize --algorithm=estimate"):
            self.fails(1, "estimate", *options.split(), "data")
