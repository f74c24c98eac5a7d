import csv
import io
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from frugalgp._cli.main import main


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Output(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.reader(io.StringIO(self.out)))

    @property
    def predictions(self):
        return [float(row[-1]) for row in self.rows[1:]]


@pytest.fixture
def command(capsys):
    """Run a command line in this process: one string to split at spaces, or its words."""

    def run(*words):
        words = words[0].split() if len(words) == 1 else list(map(str, words))
        return Output(main(words), *capsys.readouterr())

    return run


@pytest.fixture
def logged():
    """One field of every whole line of a log."""

    def read(path, field):
        text = Path(path).read_text() if Path(path).exists() else ""
        return [json.loads(line)[field] for line in text.split("\n")[:-1]]

    return read


class Child(subprocess.Popen):
    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert self.poll() is None, self.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.005)


@pytest.fixture
def spawn():
    """Start a command line in another process, after some Python that sets its limits."""
    children = []

    def start(line, prelude=""):
        script = f"import sys\nfrom frugalgp._cli.main import main\n{prelude}\nsys.exit(main())"
        words = [sys.executable, "-c", script, *line.split()]
        children.append(Child(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()
