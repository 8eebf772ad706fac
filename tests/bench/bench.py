"""The benchmark. Its tables go to standard output, and its chart to build/chart.svg."""
import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import arrays
import cases
import chart
import choices
import compressors
import cores
import data_patches
import estimates
import factorizers
import keeping
import messages
import meter
import patches
import real
import sizes
import versions
import web
import zipped
from harness import CORPUS, EVERYDAY, RECENT_XZ, fetch, say, shell, table, use_recent_zstd

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent.parent / "build"
SUITES = ["drawn", "choices", "everyday", "zipped", "patches", "data-patches", "large", "measure", "estimates",
          "phrase-lengths", "dictionary", "cores", "many-cores", "estimate-speed", "factorizers", "parity", "members", "arrays",
          "firmware", "month", "year", "huge-versions", "little-memory", "distances", "cluster", "web", "cases", "huge"]
GROUPS = {"text and code": CORPUS[:4], "genomes": ["dna", "genomes"], "collections": ["releases", "kernel"]}


def parse_arguments():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--seed", help="draw 40 files from the installed packages by this word; alone, gives only sizes")
    parser.add_argument("--files", dest="folders", action="append", default=[], type=Path, metavar="DIR",
                        help="give the sizes of the files in this folder too")
    parser.add_argument("--real", action="append", default=[], type=Path, metavar="DIR",
                        help="give sizes and speeds for this folder and each one in it, beside xz, zstd and an earlier kkz")
    parser.add_argument("--baseline", default=real.BASELINE, metavar="COMMIT", help="that earlier kkz; default: 1.2")
    parser.add_argument("--levels", help="for sizes and --real, such as 1,6; default: all, or 1,2,6 for --real")
    parser.add_argument("--each", action="store_true", help="for those, a row for each file too")
    parser.add_argument("--quick", action="store_true", help="only levels 1, 6 and 9, zstd -9 and -19, and xz -9")
    parser.add_argument("--tools", help="only these and the default level, such as 'kkz -1,xz -9'")
    parser.add_argument("--suite", action="append", choices=SUITES, help="default: all but huge")
    parser.add_argument("--corpus", type=Path, default=BUILD / "corpus", help="where the corpus is kept")
    parser.add_argument("files", nargs="*", type=Path, help="compress these in place of the corpus")
    return parser.parse_args()


def run_cases(title, group, corpus, scratch):
    rows = []
    for case in group:
        for row in case(corpus, scratch):
            say(": ".join(row))
            rows.append(row)
    table(title, ["Case", "Result"], rows, 2)


def files_in(folder):
    paths = sorted(path for path in folder.iterdir() if path.is_file()) if folder.is_dir() else []
    if not paths:
        raise SystemExit(f"{folder}: is no folder, or has no files")
    return paths


def draw(seed, scratch):
    subprocess.run([sys.executable, HERE / "draw", seed, scratch / "drawn"], check=True)
    return files_in(scratch / "drawn")


def main(scratch):
    asked = parse_arguments()
    only_sizes = (asked.seed or asked.folders) and not asked.suite
    no_suites = asked.files or only_sizes or asked.real and not asked.suite
    suites = [] if no_suites else asked.suite or SUITES[:1 if asked.quick else -1]
    names = asked.quick and [*compressors.MAIN, *[compressors.ZSTD_LONG] * ("large" in suites)]
    names = asked.tools.split(",") if asked.tools else names
    levels = sorted(map(int, asked.levels.split(","))) if asked.levels else [1, 6, 9] if asked.quick else [*range(1, 10)]
    large = asked.corpus / "large"
    everyday = [asked.corpus / "everyday" / name for name in EVERYDAY]
    paths = [large / name for name in CORPUS]
    os.environ["PATH"] = f"{BUILD}/dev:{BUILD}/dev/tests:{os.environ['PATH']}"
    use_recent_zstd(asked.corpus.resolve() / "zstd")
    print(f"Beside zstd {shell('zstd -qV').strip()} and {shell('xz -V').splitlines()[0]}.")
    sets = {str(folder): files_in(folder) for folder in asked.folders}
    seed = asked.seed or "kkz"
    title = f"Drawn files, seed {seed}"
    drawn = draw(seed, scratch) if asked.seed or {"drawn", "choices", "cores"} & set(suites) else []
    for name, files in ({title: drawn, **sets} if drawn else sets).items():
        if only_sizes:
            sizes.compare(name, files, levels, asked.corpus / "peer-sizes", asked.each)
        if "choices" in suites:
            choices.compare(name, files, levels if asked.levels else [2, 6], asked.corpus / "peer-sizes")
    if asked.real:
        real.compare(asked.real, levels if asked.levels else [1, 2, 6], asked.baseline, asked.corpus.resolve() / "releases",
                     scratch, asked.each)
    gathered = [path for folder in asked.folders if {"dictionary", "cores", "arrays"} & set(suites)
                for paths in real.gather(folder.resolve(), scratch).values() for path in paths]
    if "dictionary" in suites:
        messages.with_dictionaries(gathered, scratch)
    if "arrays" in suites and gathered:
        arrays.compare(gathered, real.build_baseline(asked.baseline, asked.corpus.resolve() / "releases"), scratch)
    if "firmware" in suites:
        recent = asked.corpus.resolve() / "xz"
        arrays.firmware(f"{recent}/bin/xz" if fetch(recent, RECENT_XZ) else "xz")
    if "cores" in suites:
        cores.on_files(title, drawn, scratch)
        cores.on_files("Your files", gathered, scratch)
    if "many-cores" in suites:
        cores.on_a_tar(scratch)
    if asked.files:
        compressors.compare("Your files", asked.files, scratch, names)
    if "drawn" in suites:
        (BUILD / "chart.svg").write_text(chart.draw(title, compressors.compare(title, drawn, scratch, names)))
        messages.compare(title, drawn, scratch)
    for name, files in sets.items() if "drawn" in suites else ():
        compressors.compare(name, files, scratch, names)
    if {"everyday", "zipped", "patches", "data-patches", "estimates"} & set(suites):
        shell(f"'{HERE}/make-everyday' '{asked.corpus}' >&2")
    if "everyday" in suites:
        compressors.compare("Everyday files", everyday, scratch, names)
    if "zipped" in suites:
        zipped.compare(asked.corpus / "zipped", everyday, scratch)
    if "patches" in suites:
        patches.compare(asked.corpus / "pairs", scratch)
    if "data-patches" in suites:
        earlier = real.build_baseline(asked.baseline, asked.corpus.resolve() / "releases")
        for name, files in sets.items():
            data_patches.compare(name, files, earlier, scratch)
        data_patches.packed_releases(asked.corpus / "packed-pairs", scratch)
        data_patches.scaling(scratch)
    if "month" in suites:
        versions.month(asked.corpus / "peer-sizes", scratch)
    if "year" in suites:
        versions.year(scratch)
    if "huge-versions" in suites:
        versions.huge(scratch)
    if "parity" in suites:
        keeping.parity(scratch)
    if "members" in suites:
        keeping.members(scratch)
    if "phrase-lengths" in suites:
        estimates.phrase_lengths(scratch)
    if "distances" in suites:
        meter.distances(scratch)
    if {"large", "measure", "estimates", "estimate-speed", "factorizers", "little-memory", "cluster", "web",
            "cases", "huge"} & set(suites):
        shell(f"'{HERE}/make-corpus' '{large}' >&2")
    if "little-memory" in suites:
        meter.little_memory(large, scratch)
    if "cluster" in suites:
        meter.cluster(BUILD / "dev", large, scratch)
    if "web" in suites:
        shell(f"'{BUILD.parent}/dev' web --no-tests >&2")
        web.compare(paths, BUILD / "web/package", scratch)
    if "large" in suites:
        compressors.compare("Large files", paths, scratch, names, GROUPS)
    if "measure" in suites:
        factorizers.whole_processes(paths, scratch)
    if "estimates" in suites:
        estimates.accuracy("Estimates", [*paths, *everyday, *(path for files in sets.values() for path in files)])
        estimates.words(scratch)
    if "estimate-speed" in suites:
        estimates.large_tar(scratch)
        estimates.huge(paths, scratch)
    if "factorizers" in suites:
        factorizers.speeds(paths, scratch, runs=2)
        factorizers.memory(paths[0], scratch)
    if "cases" in suites:
        run_cases("Single cases", cases.USUAL, large, scratch)
    if "huge" in suites:
        run_cases("Huge inputs", cases.HUGE, large, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="kkz-bench-") as folder:
        main(Path(folder))
