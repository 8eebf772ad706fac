"""Table 2 of the KKP paper, and the peak memory of each form."""
import json

from harness import MIB, mean, run, say, shell, table

WORD_SIZE = 64 * MIB


def speeds(paths, scratch, runs):
    words = [scratch / "thue-morse", scratch / "fibonacci"]
    for word in words:
        shell(f"kkz-sample {word.name} {WORD_SIZE} >'{word}'")
    seconds, counts = {}, {}
    for path in [*paths, *words]:
        say(f"{path.name}: factorizers")
        lines = dict(line.split() for line in shell(f"kkz-factorizers '{path}' {runs}").splitlines())
        counts[path] = int(lines.pop("z"))
        seconds[path] = {name: float(value) * 1e9 / path.stat().st_size for name, value in lines.items()}
    names = list(seconds[paths[0]])
    means = {name: mean(seconds[path][name] for path in paths) for name in names}
    table("Seconds per GB, without the sort", ["", "z", *names],
          [*([path.name, f"{counts[path]:,}", *(f"{row[name]:.1f}" for name in names)]
             for path, row in seconds.items()),
           ["mean of the corpus", "", *(f"{means[name]:.1f}" for name in names)]])
    table("Tuned against plain", ["", "Against", "Times as fast"],
          [[name, plain, f"{means[plain] / means[name]:.2f}"] for name, plain in
           [("kkp3", "plain-KKP3"), ("kkp2b", "plain-KKP2s"), ("kkp3-T2", "plain-KKP3")]], 2)


def memory(path, scratch):
    n = path.stat().st_size
    forms = [(f"--algorithm={name}", 13 if "3" in name else 9)
             for name in ("kkp3", "kkp3n", "kkp3b", "kkp2s", "kkp2n", "kkp2b")]
    rows = []
    for option, multiple in [*forms, (f"-M {7 * n // MIB}M", 5)]:
        cost = run(f"kkz --measure --json {option} '{path}'", scratch / "measures")
        sort = json.loads((scratch / "measures").read_text())["seconds_sort"]
        rows.append([f"`{option}`", f"{multiple}n + {(cost.memory - multiple * n) / MIB:.1f} MiB",
                     f"{cost.seconds:.2f}", f"{sort:.2f}"])
    table(f"`kkz --measure` on {path.name}", ["", "Peak memory", "Seconds", "Of which sorting"], rows)
