"""Time and peak memory to load a million rows, beside numpy.loadtxt.

python benchmarks/tables.py [--rows N] [--only FORM ...]

Each load runs in a new process, so that its peak memory is its own. Needs a Unix.
"""

import argparse
import codecs
import gzip
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from frugalgp import read_table

COLUMNS, ROUNDS = 9, 5
# Each form of the file, with what loadtxt needs to read it. If it cannot, it reads the clean one.
FORMS: dict[str, dict[str, str] | None] = {
    "clean": {"delimiter": ","},
    "all quoted": {"delimiter": ",", "quotechar": '"'},
    "every digit": {"delimiter": ","},
    "spaces": {},
    "UTF-16, tabs": {"delimiter": "\t", "encoding": "utf-16"},
    "decimal commas": None,
    "gzip": None,
    "1% incomplete": None,
    "a category": None,
}


def in_form(form: str, values: np.ndarray) -> bytes:
    """Rows of measurements, to six digits unless the form has every one."""
    row = ",".join(["%r" if form == "every digit" else "%.6g"] * COLUMNS)
    lines = [row % tuple(each) for each in values.tolist()]
    if form == "1% incomplete":
        lines[99::100] = ["NA," + line.partition(",")[2] for line in lines[99::100]]
    if form == "a category":
        lines = [("oak,", "pine,")[i % 2] + line.partition(",")[2] for i, line in enumerate(lines)]
    return encoded(form, "\n".join(lines))


def encoded(form: str, lines: str) -> bytes:
    """Comma-separated lines, as this form saves them."""
    if form == "all quoted":
        lines = '"' + lines.replace(",", '","').replace("\n", '"\n"') + '"'
    separator = {"decimal commas": ";", "spaces": "  ", "UTF-16, tabs": "\t"}.get(form, ",")
    text = lines.replace(",", separator).replace(".", "," if separator == ";" else ".") + "\n"
    data = text.encode("utf-16-le" if "UTF-16" in form else "ascii")
    return gzip.compress(data, 1) if form == "gzip" else data


def write_file(path: Path, rows: int) -> None:
    """The file of the form that it is named for. It repeats a stretch of random rows."""
    values = np.random.default_rng(0).normal(100, 50, (min(rows, 20_000), COLUMNS))
    values[::7, 1] = 0
    stretch = in_form(path.name, values)
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF16_LE * ("UTF-16" in path.name))
        file.write(encoded(path.name, ",".join(f"c{column}" for column in range(COLUMNS))))
        file.writelines([stretch] * (rows // len(values)))


def peak_bytes() -> int:
    """This process's peak resident memory."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def load(reader: str, path: str) -> None:
    """Load one file, and print what that took."""
    idle, start = peak_bytes(), time.perf_counter()
    if reader == "loadtxt":
        values = np.loadtxt(path, skiprows=1, **FORMS[Path(path).name])
    else:
        values = read_table(path, drop_incomplete=True).values
    print(json.dumps([time.perf_counter() - start, peak_bytes() - idle, len(values)]))


def in_new_process(*words: object) -> str:
    """Run this script again. A child inherits its parent's peak, so the parent stays small."""
    return subprocess.check_output([sys.executable, __file__, *map(str, words)], text=True)


def in_turn(path: Path, baseline: Path) -> list[float]:
    """Our seconds, peak and rows, then loadtxt's seconds and peak, then the ratio of the times."""
    theirs = json.loads(in_new_process("--load", "loadtxt", baseline))
    ours = json.loads(in_new_process("--load", "read_table", path))
    return [*ours, *theirs[:2], ours[0] / theirs[0]]


def compare(rows: int, forms: list[str]) -> None:
    """Print a line for each form, of medians."""
    print(f"{'':33}{'read_table':>16}{'loadtxt':>16}")
    print(f"{'file':16}{'MB':>6}{'rows':>11}" + f"{'s':>7}{'peak MB':>9}" * 2 + f"{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for form in dict.fromkeys(["clean", *forms]):
            in_new_process("--rows", rows, "--write", path := Path(folder, form))
            baseline = path.with_name("clean") if FORMS[form] is None else path
            rounds = [in_turn(path, baseline) for _ in range(ROUNDS)]
            seconds, peak, kept, theirs, their_peak, ratio = np.median(rounds, axis=0)
            print(
                f"{form:16}{path.stat().st_size / 1e6:6.0f}{kept:11,.0f}{seconds:7.2f}"
                f"{peak / 1e6:9.0f}{theirs:7.2f}{their_peak / 1e6:9.0f}{ratio:7.2f}"
            )
            if form != "clean":
                path.unlink()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--only", nargs="+", choices=FORMS, default=list(FORMS), metavar="FORM")
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--load", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.write:
        write_file(arguments.write, arguments.rows)
    elif arguments.load:
        load(*arguments.load)
    else:
        compare(arguments.rows, arguments.only)
