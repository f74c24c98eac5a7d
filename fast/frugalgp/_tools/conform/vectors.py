"""The vectors, and how they write floating-point numbers."""

import json
import math
import struct
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

Json: TypeAlias = dict[str, Any]

KINDS = ("draws", "function", "run", "islands", "schedule")
NAN32 = "7fc00000"


class Vector(NamedTuple):
    """A request, which has a `kind` and a `name`, and the answer that the spec gives."""

    request: Json
    expected: Json


def folder() -> Path:
    """Where the vectors are: inside the package once installed, else in the checkout."""
    here = Path(__file__).resolve().parent
    return here / "data" if (here / "data").is_dir() else here.parents[3] / "conformance"


def load(kind: str) -> list[Vector]:
    """Every vector of one kind, simplest first."""
    if kind != "schedule":
        return [Vector(**line) for line in _lines(folder() / "vectors" / f"{kind}.jsonl")]
    vectors = []
    for case in _lines(folder() / "schedules.jsonl"):
        expected = {key: case.pop(key) for key in ("events", "max_used")}
        vectors.append(Vector({"kind": kind, **case}, expected))
    return vectors


def _lines(path: Path) -> list[Json]:
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


def float32_bits(value: float) -> str:
    """A float32 as 8 hexadecimal digits. All NaNs are written alike."""
    return NAN32 if math.isnan(value) else struct.pack(">f", value).hex()


def float64_bits(value: float) -> str:
    """A float64 as 16 hexadecimal digits."""
    return struct.pack(">d", value).hex()


def from_bits(bits: str) -> float:
    """The number that 8 or 16 hexadecimal digits stand for."""
    return float(struct.unpack(">f" if len(bits) == 8 else ">d", bytes.fromhex(bits))[0])
