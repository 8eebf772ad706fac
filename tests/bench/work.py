"""Counts the instructions for each byte under valgrind, by stage. Unlike times, they are the same in every run.

With no files it takes a generated sample of each kind of data, and fails if a total is 2% above the pinned table's."""
import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import mean, say, shell, table

ROOT = Path(__file__).resolve().parent.parent.parent
BUILD = ROOT / "build/dev"
PINNED = Path(__file__).with_name("work.tsv")
KINDS = ["text", "log", "csv", "jumps", "audio", "grid", "fasta", "tar", "mail", "noise"]
SAMPLE_SIZE = 1000000
LEVELS = [1, 2, 6]
DECODING = "Decoding"
TASKS = [*(f"-{level}" for level in LEVELS), DECODING]
RISE_MAX = 1.02
# valgrind counts an instruction that repeats itself once for each byte, so memset and memcpy are to use none.
TUNABLES = ":".join(f"glibc.cpu.x86_{name}_threshold={1 << 30}" for name in ("rep_movsb", "rep_stosb", "non_temporal"))
# The first that matches a function's library, or its file below src/, names its stage.
STAGES = [("Starting", r"/ld-"), ("Sorting", r"libdivsufsort|^lz77/(sort|split_sort)|^parse/sampled"), ("KKP", r"^lz77/"),
          ("Looking", r"^cost/|^encode/(choose|patch)/"), ("Far copies", r"^(far|match)/"), ("Filters", r"^filter/"),
          ("Matches", r"^parse/(matches|near)"), ("Parsing", r"^parse/"), ("libzstd", r"libzstd"),
          ("Contexts", r"^entropy/stream/(clusters|contexts)"), ("Coding", r"^entropy/"),
          ("Checksums", r"libxxhash|^base/checksum"), ("libc", r"/libc\b"), ("Other", r"")]
# Not a stage: all that is done to choose, in whatever stage. These are a caller's file, and the function that it calls.
CHOOSING = "Of all, choosing"
CHOOSERS = r"kkz_(plan_block|plan_part|is_well_above_estimate|price_way|weigh_unpacking)$|choose/text.c kkz_(estimate|forced|try)"
Counts = Counter[str]  # by stage


def stage_of(place: str) -> str:
    return next(stage for stage, pattern in STAGES if re.search(pattern, place.removeprefix(f"{ROOT}/src/")))


def read_profile(path: Path) -> Counts:
    """Of callgrind, with its names spelled out. What is inlined from a header counts for the function's own file."""
    functions: dict[tuple[str, str, str], Counter[str]] = {}
    library = file = source = called = ""
    choosing = 0
    own: Counter[str] = Counter()
    is_call = False
    for line in path.read_text().splitlines():
        key, _, value = line.partition("=")
        if key == "ob":
            library = value
        elif key in ("fl", "fi", "fe"):
            file, source = value if key == "fl" else file, value
        elif key == "fn":
            own, source = functions.setdefault((library, file, value), Counter()), file
        elif key == "cfn":
            called = value
        elif line[:1].isdigit() and not is_call:
            own[source] += int(line.split()[1])
        elif line[:1].isdigit() and re.search(CHOOSERS, f"{file} {called}"):
            choosing += int(line.split()[1])
        is_call = key == "calls"
    counts: Counts = Counter({CHOOSING: choosing})
    for (library, file, _), sources in functions.items():
        home = max(sources, key=lambda name: (name.endswith(".c"), sources[name]), default=file)
        counts[stage_of(home if Path(library).name == "kkz" else library)] += sources.total()
    return counts


def count(options: str, source: Path, output: Path) -> Counts:
    """The machine's limits and the environment are kept out of it."""
    profile = output.with_name(f"{output.name}.profile")
    with source.open("rb") as given, output.open("wb") as out:
        subprocess.run(["valgrind", "-q", "--tool=callgrind", "--compress-strings=no", "--compress-pos=no",
                        f"--callgrind-out-file={profile}", BUILD / "kkz", "-T1", "-M4G", options],
                       stdin=given, stdout=out, check=True, env={"PATH": os.environ["PATH"], "GLIBC_TUNABLES": TUNABLES})
    counts = read_profile(profile)
    del counts["Starting"]
    return counts


def count_level(path: Path, level: int, archive: Path) -> dict[str, Counts]:
    """The highest level is decoded too."""
    counts = {f"-{level}": count(f"-{level}", path, archive)}
    if level == LEVELS[-1]:
        restored = archive.with_name(f"{archive.name}.restored")
        counts[DECODING] = count("-d", archive, restored)
        if restored.read_bytes() != path.read_bytes():
            raise SystemExit(f"kkz -{level} does not restore {path}")
    return counts


def measure(paths: list[Path], scratch: Path) -> list[dict[str, dict[str, float]]]:
    """For each file and task, the instructions for each byte by stage."""
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        jobs = {(number, level): pool.submit(count_level, path, level, scratch / f"{number}-{level}")
                for level in reversed(LEVELS) for number, path in enumerate(paths)}
    return [{task: {stage: total / path.stat().st_size for stage, total in counts.items()}
             for level in LEVELS for task, counts in jobs[number, level].result().items()} for number, path in enumerate(paths)]


def total_of(row: dict[str, float]) -> float:
    return sum(count for stage, count in row.items() if stage != CHOOSING)


def report(names: list[str], results: list[dict[str, dict[str, float]]]) -> None:
    for task in TASKS:
        rows = [result[task] for result in results]
        totals = [total_of(row) for row in rows]
        shares = {stage: sum(row.get(stage, 0) / total for row, total in zip(rows, totals)) / len(rows)
                  for stage in [*dict(STAGES), CHOOSING]}
        stages = [stage for stage, share in shares.items() if share >= 0.0005]
        table(f"{task}: instructions for each byte", ["", "All", *stages],
              [*([name, f"{total:.1f}", *(f"{row.get(stage, 0):.1f}" for stage in stages)]
                 for name, row, total in zip(names, rows, totals)),
               ["Mean", f"{mean(totals):.1f}", *(f"{shares[stage]:.1%}" for stage in stages)]])


def describe_tools() -> str:
    """All that the counts depend on besides the code."""
    compiler = re.findall(r"^CMAKE_C_COMPILER:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M)[0]
    name = "clang" if "clang" in shell(f"'{compiler}' --version") else "gcc"
    version = shell(f"'{compiler}' -dumpfullversion -dumpversion").strip()
    vectors = " with AVX2" * (" avx2" in Path("/proc/cpuinfo").read_text())
    return f"{name} {version}, libzstd {shell('pkg-config --modversion libzstd').strip()}, {platform.machine()}{vectors}"


def write_pinned(tools: str, totals: dict[str, list[float]]) -> str:
    rows = ["\t".join([kind, *(f"{total:.2f}" for total in row)]) for kind, row in totals.items()]
    return "\n".join([f"# {tools}", "\t".join(["# kind", *TASKS]), *rows, ""])


def read_pinned(text: str) -> tuple[str, dict[str, list[float]]]:
    tools, _, *rows = text.splitlines()
    return tools.removeprefix("# "), {kind: list(map(float, row)) for kind, *row in map(str.split, rows)}


def rises(pinned: dict[str, list[float]], totals: dict[str, list[float]]) -> list[str]:
    """A kind that the table lacks counts as one."""
    return [f"{kind}, {task}: {now:.2f} instructions for each byte, but the table has {before:.2f}"
            for kind, row in totals.items() for task, before, now in zip(TASKS, pinned.get(kind, [0] * len(row)), row)
            if now >= before * RISE_MAX]


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(prog="./dev work", description=__doc__)
    parser.add_argument("--pin", action="store_true", help="write the table anew; raise a row only for a gain in size")
    parser.add_argument("files", nargs="*", type=Path, help="count these in place of the samples")
    asked = parser.parse_args()
    if asked.pin and asked.files:
        parser.error("--pin takes no files")
    for path in asked.files:
        if not path.is_file() or not path.stat().st_size:
            parser.error(f"{path} is no file, or is empty")
    for kind in [] if asked.files else KINDS:
        shell(f"'{BUILD}/kkz-sample' {kind} {SAMPLE_SIZE} >'{scratch / kind}'")
    paths = asked.files or [scratch / kind for kind in KINDS]
    results = measure(paths, scratch)
    report([path.name for path in paths], results)
    if asked.files:
        return
    totals = {kind: [total_of(result[task]) for task in TASKS] for kind, result in zip(KINDS, results)}
    if asked.pin:
        PINNED.write_text(write_pinned(describe_tools(), totals))
    tools, pinned = read_pinned(PINNED.read_text())
    if tools != describe_tools():
        say(f"work: not compared, as the table is for {tools}, and this is {describe_tools()}")
    elif found := rises(pinned, totals):
        sys.exit("\n".join(f"work: {line}" for line in found))
    else:
        say("work: no total is 2% above the table's")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="kkz-work-") as folder:
        main(Path(folder))
