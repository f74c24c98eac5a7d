"""Reads JSON Lines logs into arrays, and thins long series without hiding their spikes."""

import json
import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.arrays import Doubles, Ints
from ..._core.errors import InputError

FIELDS = (
    "generation",
    "best_fitness",
    "total_nodes",
    "interpreted_nodes",
    "peak_buffers",
    "seconds",
    "best_so_far",
    "best_nodes",
    "largest_nodes",
    "population",
    "rows",
    "buffer_limit",
    "held_bytes",
    "resident_bytes",
)
_LARGEST = 1e100  # matplotlib's ticks overflow near the end of float64
_BUCKETS = 1000


@dataclass(frozen=True)
class History:
    """One run's log."""

    label: str
    table: Doubles
    """One row a generation, one column for each of `FIELDS`; NaN where the log has no number."""

    def __getitem__(self, field: str) -> Doubles:
        return self.table[:, FIELDS.index(field)]

    def has(self, field: str) -> bool:
        """Whether the log ever gives a number other than 0 for the field."""
        return bool((self[field] > 0).any())


def read_log(lines: Iterable[str], name: str, label: str, notes: list[str]) -> list[History]:
    """One history for each island or run in a log. Its last line may be half written."""
    runs: list[tuple[str, array[float]]] = []
    latest: dict[str, array[float]] = {}
    for record in _records(lines, name, notes):
        island = f", island {record['island']}" if "island" in record else ""
        run = latest.get(island)
        if run is None or record["generation"] <= run[-len(FIELDS)]:  # logs have been joined
            runs.append((island, run := array("d")))
            latest[island] = run
        run.extend([_number(record.get(field)) for field in FIELDS])
    if not runs:
        raise InputError(f"{name} has no whole generation in it yet.")
    numbered = len(runs) > len(latest)
    return [
        History(
            label + island + f", run {number}" * numbered,
            np.frombuffer(values).reshape(-1, len(FIELDS)),
        )
        for number, (island, values) in enumerate(runs, 1)
    ]


def _records(lines: Iterable[str], name: str, notes: list[str]) -> Iterator[dict[str, Any]]:
    torn, started = None, False
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        if torn is not None:
            raise InputError(f"{name}, line {torn}: this is not a whole generation. Remove it.")
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if isinstance(record, dict) and not math.isnan(_number(record.get("generation"))):
            started = True
            yield record
        elif started or (record is None and line.startswith('{"')):
            torn = number
        else:
            raise InputError(f"{name} is neither a log from --log nor a model from `frugalgp fit`.")
    if torn is not None:
        notes.append(f"{name}: left out line {torn}, which is half written.")


def _number(value: object) -> float:
    return value if isinstance(value, int | float) and abs(value) < _LARGEST else math.nan


def _bucket_starts(length: int, buckets: int) -> Ints:
    return np.arange(0, length, -(-length // buckets))


def extremes(values: Doubles) -> Ints:
    """The positions that show a series: its ends, and each stretch's lowest and highest."""
    kept = {0, len(values) - 1}
    starts = _bucket_starts(len(values), _BUCKETS)
    for start, stretch in zip(starts.tolist(), np.split(values, starts[1:]), strict=True):
        if np.isnan(stretch).all():
            kept.add(start)  # which breaks the line
        else:
            kept |= {start + int(np.nanargmin(stretch)), start + int(np.nanargmax(stretch))}
    return np.array(sorted(kept))


def rates(work: Doubles, seconds: Doubles) -> tuple[Ints, Doubles]:
    """Where each of a hundred or so stretches ends, and its total work over its total time."""
    starts = _bucket_starts(len(work), _BUCKETS // 8)
    known = ~np.isnan(work) & (seconds > 0)
    done, spent = (np.add.reduceat(np.where(known, part, 0), starts) for part in (work, seconds))
    with np.errstate(all="ignore"):
        speeds = done / spent
    return np.append(starts[1:], len(work)) - 1, np.where(speeds < _LARGEST, speeds, np.nan)
