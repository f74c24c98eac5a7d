"""The layout, beyond the direction of imports, which import-linter checks."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

FAST = Path(__file__).resolve().parents[2] / "fast"


def test_no_two_modules_have_one_name():
    names = Counter(path.name for path in FAST.rglob("*.py"))
    assert [name for name, count in names.items() if count > 1] == ["__init__.py"]


def test_importing_frugalgp_loads_no_extra():
    script = "import sys, frugalgp; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numba", "sklearn", "matplotlib", "sympy", "distributed", "rich", "deap"}
