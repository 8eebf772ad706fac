"""Table 2 of the KKP paper, and the peak memory of each form."""
import json

from harness import MIB, best, mean, run, say, shell, table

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


def measured(path, options, scratch):
    cost = best(f"kkz --measure --json {options} '{path}'", scratch / "measures", runs=2)
    return cost, json.loads((scratch / "measures").read_text())


def whole_processes(paths, scratch):
    """The default against a full sort, which must give the same z."""
    makers = {"zeros": "cat /dev/zero", "a period of 12": "yes abcdefghijk",
              **{kind: f"kkz-sample {kind} {WORD_SIZE}" for kind in ("runs", "fibonacci", "thue-morse")}}
    for name, command in makers.items():
        shell(f"{{ {command} || :; }} | head -c {WORD_SIZE // 2} >'{scratch / name}'")
    rows = []
    for path in [*paths, *(scratch / name for name in makers)]:
        say(f"{path.name}: --measure")
        (full, right), (one, found), (two, again) = (measured(path, options, scratch)
                                                     for options in ("-T1 --algorithm=kkp3", "-T1", "-T2"))
        pruned = found if found["algorithm"] == "pruned" else measured(path, "--algorithm=pruned", scratch)[1]
        if {found["z"], again["z"], pruned["z"]} != {right["z"]}:
            raise SystemExit(f"the algorithms disagree on {path}")
        rows.append([path.name, found["algorithm"], f"{right['z']:,}", f"{full.seconds:.2f}", f"{one.seconds:.2f}",
                     f"{full.seconds / one.seconds:.2f}", f"{one.memory / right['n']:.1f}n",
                     f"{one.seconds / two.seconds:.2f}"])
    table("`kkz --measure`", ["", "Takes", "z", "Seconds with `kkp3`", "Seconds", "Times as fast", "Memory",
                              "With `-T2`"], rows, 2)
