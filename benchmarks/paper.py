"""The paper's experiment, whole: sextic, M = 500, tournaments of 7, no size limit.

It keeps its log and checkpoint in the folder, and goes on from them if it is run again.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, StrMethodFormatter

GENERATIONS = 71_248
# W. B. Langdon, arXiv:2009.10460, the caption of its long run, which had 8 cores and 31.2 GB.
PAPER_NODE_CASES, PAPER_SECONDS = 2.61e16, (37 * 60 + 13) * 60
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#8c8c8c"

Log = dict[str, np.ndarray]


def evolve(folder: Path, seed: int) -> Log:
    checkpoint, log = folder / f"seed-{seed}.ckpt", folder / f"seed-{seed}.jsonl"
    words = ["resume", checkpoint]
    if not checkpoint.exists():
        words = f"run sextic --scheme auto --seed {seed} --generations {GENERATIONS}".split()
        words += ["--log", log, "--checkpoint", checkpoint]
    command = [sys.executable, "-m", "frugalgp", *words]
    if status := subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(status)
    lines = list(map(json.loads, log.read_text().splitlines()))
    return {name: np.array([line[name] for line in lines]) for name in lines[0]}


def report(log: Log) -> None:
    seconds, mean = log["seconds"].sum(), log["total_nodes"] / log["population"]
    equivalent, interpreted = (
        (log[field] * log["rows"].astype(float)).sum()
        for field in ("total_nodes", "interpreted_nodes")
    )
    rate, papers_rate = equivalent / seconds / 1e9, PAPER_NODE_CASES / PAPER_SECONDS / 1e9
    print(f"{log['generation'][-1]:,} generations in {seconds / 60:.1f} minutes")
    print(f"threads: {log['threads'][-1]}; best fitness {log['best_so_far'][-1]:.4g}")
    print(f"mean size: {mean.mean():,.0f} over the run, and {mean.max():,.0f} at its highest")
    print(f"largest tree: {log['largest_nodes'].max():,} nodes")
    print(f"resident memory: at most {log['resident_bytes'].max() / 1e6:,.0f} MB")
    print(f"node-cases: {equivalent:.3g} equivalent (the paper: {PAPER_NODE_CASES:.3g})")
    print(f"rate: {rate:,.0f} GPop/s equivalent, {rate / papers_rate:.1f}x the paper's")
    print(f"work done: {interpreted:.3g} node-cases, {interpreted / seconds / 1e9:.2f} GPop/s")


def draw(log: Log, path: Path) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    size, memory = figure.subplots(1, 2, sharex=True)
    x = log["generation"]
    size.plot(x, log["largest_nodes"], color=GREY, linewidth=0.5, label="largest")
    size.plot(x, log["total_nodes"] / log["population"], color=BLUE, linewidth=0.8, label="mean")
    size.set(title="Tree size, in nodes", ylim=(0, None))
    size.yaxis.set_major_formatter(EngFormatter())
    for field, colour, label in (
        ("total_nodes", ORANGE, "one flat population would take"),
        ("resident_bytes", BLUE, "the whole process took"),
    ):
        memory.semilogy(x, log[field], color=colour, linewidth=0.8, label=label)
    memory.set(title="Memory", ylim=(1e7, None))
    memory.yaxis.set_major_formatter(EngFormatter("B"))
    for axes, corner in (size, "upper left"), (memory, "lower right"):
        axes.set(xlabel="generation", xlim=(0, x[-1]))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc=corner)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    log = evolve(arguments.folder, arguments.seed)
    report(log)
    draw(log, plot := arguments.folder / f"seed-{arguments.seed}.png")
    print(f"plot: {plot}")


if __name__ == "__main__":
    main()
