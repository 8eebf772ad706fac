"""Times whole processes, and prints tables in Markdown."""
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

MIB = 1 << 20
RECENT_ZSTD = "zstd=1.5.7"
RECENT_XZ = "xz>=5.6"  # has the filter for RISC-V
CORPUS = "english sources xml binary proteins dna genomes releases kernel".split()
EVERYDAY = """alignment arm64 arrow brain flights geoid illumina json nanopore relocations sam speech utf16 vcf wasm
    zipcodes""".split()


class Cost(NamedTuple):
    seconds: float
    memory: int  # peak resident bytes


def shell(command):
    """Returns what the command prints. Any failure ends the benchmark."""
    return subprocess.run(["bash", "-euo", "pipefail", "-c", command], check=True,
                          stdout=subprocess.PIPE, text=True).stdout


def fetch(folder: Path, package: str) -> bool:
    """Whether the folder has conda-forge's package, which it installs if micromamba is at hand."""
    if not (folder / "bin").exists() and shutil.which("micromamba"):
        subprocess.run(["micromamba", "create", "-qy", "-p", folder, "--override-channels", "-c", "conda-forge", package],
                       stdout=sys.stderr)
    return (folder / "bin").exists()


def use_recent_zstd(folder: Path) -> None:
    """Puts conda-forge's zstd and libzstd in the place of the system's."""
    if fetch(folder, RECENT_ZSTD):
        os.environ["PATH"] = f"{folder}/bin:{os.environ['PATH']}"
        os.environ["PEER_LIBZSTD"] = f"{folder}/lib/libzstd.so.1"


def decoding_seconds(original: Path, archive: Path, peer: Path) -> tuple[float, float]:
    """Of libkkz and the peer's library, in memory. Both have the same libzstd."""
    own, other = map(float, shell(f"LD_PRELOAD=${{PEER_LIBZSTD:-}} kkz-decoders '{original}' '{archive}' '{peer}'").split())
    return own, other


def clock(command, output="/dev/null"):
    """The seconds of one process, with its standard output in the file `output`."""
    program, *arguments = shlex.split(command)
    program = shutil.which(program) or program  # the search is no part of its time
    with open(output, "wb") as out:
        start = time.perf_counter()
        subprocess.run([program, *arguments], check=True, stdin=subprocess.DEVNULL, stdout=out)
        return time.perf_counter() - start


def run(command, output="/dev/null"):
    with tempfile.NamedTemporaryFile("r") as report:
        seconds = clock(f"/usr/bin/time -f%M -o {report.name} {command}", output)
        return Cost(seconds, int(report.read()) * 1024)


def best(command, output="/dev/null", runs=3, patience=3.0):
    """The fastest of `runs` runs, or of fewer once they have taken `patience` seconds."""
    costs = [run(command, output)]
    while len(costs) < runs and sum(cost.seconds for cost in costs) < patience:
        costs.append(run(command, output))
    return min(costs)


def mean(values):
    return statistics.geometric_mean(values)


def table(title, header, rows, text_columns=1):
    print(f"\n### {title}\n")
    rule = ["---" if i < text_columns else "--:" for i in range(len(header))]
    for row in [header, rule, *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def say(text):
    print(text, file=sys.stderr, flush=True)


def make_system_tar(path: Path, size: int) -> None:
    """The first `size` bytes of a tar of the system's own files."""
    shell(f"{{ tar -c --sort=name /usr/include /usr/bin /usr/share /usr/lib 2>/dev/null || :; }} | head -c {size} >'{path}'")
