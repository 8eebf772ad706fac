"""The benchmark. Its tables go to standard output, and its chart to build/chart.svg."""
import argparse
import os
import tempfile
from pathlib import Path

import cases
import chart
import compressors
import factorizers
from harness import CORPUS, MIB, say, shell, table

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent.parent / "build"
SUITES = ["compressors", "factorizers", "cases", "huge"]
QUICK_SIZE = 8 * MIB


def parse_arguments():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only kkz and zstd -19, on the first 8 MiB of each file")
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


def heads(paths, scratch):
    for path in paths:
        with open(path, "rb") as file:
            (scratch / path.name).write_bytes(file.read(QUICK_SIZE))
    return [scratch / path.name for path in paths]


def main(scratch):
    asked = parse_arguments()
    suites = asked.suite or SUITES[:1 if asked.quick or asked.files else 3]
    os.environ["PATH"] = f"{BUILD}/dev:{BUILD}/dev/tests:{os.environ['PATH']}"
    if not asked.files:
        shell(f"'{HERE}/make-corpus' '{asked.corpus}' >&2")
    paths = asked.files or [asked.corpus / name for name in CORPUS]
    if asked.quick:
        paths = heads(paths, scratch)
    if "compressors" in suites:
        summary = compressors.compare(paths, scratch, asked.quick)
        (BUILD / "chart.svg").write_text(chart.draw(summary))
    if "factorizers" in suites:
        factorizers.speeds(paths, scratch, runs=2)
        factorizers.memory(paths[0], scratch)
    if "cases" in suites:
        run_cases("Single cases", cases.USUAL, asked.corpus, scratch)
    if "huge" in suites:
        run_cases("Huge inputs", cases.HUGE, asked.corpus, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="kkz-bench-") as folder:
        main(Path(folder))
