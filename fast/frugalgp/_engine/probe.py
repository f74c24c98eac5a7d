"""Puts one tree through the real kernels, outside any population."""

import dataclasses
from contextlib import closing

import numpy as np

from .._core.alphabet import Alphabet
from .._core.arrays import Bytes, Doubles, Floats
from .._core.problem import Cases
from .._core.settings import Settings
from .breeding.growth import make_room
from .generation import jobs
from .generation.setup import new_data, new_rules, new_run, new_worker
from .generation.state import Worker
from .runtime.thread_pool import Crew


def _scored(
    code: Bytes, alphabet: Alphabet, cases: Cases, settings: Settings, compiled: bool
) -> Worker:
    assert alphabet.is_tree(code)
    settings = dataclasses.replace(settings, population=1, elite=0, initial_trees=())
    rules, data = new_rules(settings, alphabet), new_data(cases, settings, alphabet)
    worker = new_worker(new_run(rules, data, settings, 1, 1, keeps_edits=False), 0)
    with closing(Crew([worker], jobs.entry(compiled))) as crew, np.errstate(all="ignore"):
        make_room(worker, worker.donation_slot, len(code))[:] = code
        crew.alone(jobs.SCORE_ONE)
    return worker


def outputs(code: Bytes, alphabet: Alphabet, columns: Floats, compiled: bool) -> Floats:
    """The tree's value on each case. `columns` has a row a variable, and need not be finite."""
    rows = columns.shape[1]
    cases = Cases(columns, np.zeros(rows, np.float32), np.ones(rows), ())
    return _scored(code, alphabet, cases, Settings(), compiled).new[:rows]


def term_weights(
    code: Bytes, alphabet: Alphabet, cases: Cases, settings: Settings, compiled: bool
) -> Doubles:
    """The intercept, then each term's weight, then zeros (spec, section 10)."""
    return _scored(code, alphabet, cases, settings, compiled).term_weights[: settings.terms + 1]
