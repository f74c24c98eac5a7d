import json
import random
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from census import Census, expected_genes, genes, random_plan

from frugalgp import InputError, Twins, breed

SCHEDULES = Path(__file__).parents[3] / "conformance" / "schedules.jsonl"
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]


def test_one_thread_makes_children_in_the_order_of_the_papers_own_code():
    cases = [json.loads(line) for line in SCHEDULES.read_text().splitlines()]
    for case in (case for case in cases if case["threads"] == 1):
        census, order = Census(), []

        def make_child(index, mum, dad, census=census, order=order):
            order.append(index)
            return census.make_child(index, mum, dad)

        breed(census.parents(len(case["plan"])), case["plan"], make_child)
        assert order == [child for kind, child, _, _ in case["events"] if kind == "take"]
        assert census.peak == case["max_used"]


@pytest.mark.parametrize("threads", [0, 1, 2, 3, 16])
@pytest.mark.parametrize(("size", "children"), [(1, 1), (9, 9), (40, 40), (5, 30), (30, 5)])
def test_mixed_plans_give_children_in_plan_order_within_the_bound(size, children, threads):
    for seed in range(8):
        census, plan = Census(), random_plan(random.Random(seed), size, children)

        def dawdling(make):
            return lambda *arguments: (make(*arguments), time.sleep(0))[0]

        parents, twins = census.parents(size), dawdling(census.make_twins)
        brood = breed(parents, plan, dawdling(census.make_child), threads, make_twins=twins)
        assert genes(brood) == expected_genes(plan)
        assert (parents, census.alive) == ([], children)
        assert census.peak <= max(size, children) + 2 * max(threads, 1)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_twins_on_real_threads_reach_the_bound_exactly(threads):
    census, together = Census(), threading.Barrier(threads, timeout=60)

    def make_twins(*arguments):
        twins = census.make_twins(*arguments)
        together.wait()
        return twins

    plan = [Twins(mum, mum + 1) for mum in range(0, 20, 2)]
    breed(census.parents(20), plan, make_twins=make_twins, threads=threads)
    assert census.peak == 20 + 2 * threads


def test_parents_leave_the_list_one_by_one_and_before_their_child_is_evaluated():
    parents, seen = list("abcd"), []

    def evaluate(child):
        seen.append("".join(parent or "-" for parent in parents))
        return child.upper()

    brood = breed(parents, [(0, 1), (1, 2), (2, 2)], lambda i, m, d: m + d, evaluate=evaluate)
    assert seen == ["-bc-", "--c-", "----"]
    assert (brood, brood.fitness) == (["ab", "bc", "cc"], ["AB", "BC", "CC"])


def test_a_lone_parent_is_both_mum_and_dad_and_may_be_its_own_child():
    elite = object()
    brood = breed([None, elite], [1, (1,), (0, 0)], lambda i, mum, dad: mum if mum is dad else 0)
    assert (brood, brood.fitness) == ([elite, elite, None], [])


@pytest.mark.parametrize("spell", [np.array, iter, lambda plan: [list(pair) for pair in plan]])
def test_a_plan_may_be_an_array_or_an_iterator_and_indices_arrive_as_ints(spell):
    brood = breed(list("abcd"), spell(RING), lambda index, mum, dad: json.dumps([index, mum]))
    assert brood == ['[0, "a"]', '[1, "b"]', '[2, "c"]', '[3, "d"]']


def test_nobody_breeds_nobody():
    assert breed([], [], print) == []


def test_one_thread_is_the_callers_own():
    assert breed([0], [0], lambda *_: threading.current_thread()) == [threading.current_thread()]


def test_other_threads_share_the_callers_numpy_error_state():
    together = threading.Barrier(2, timeout=60)
    with np.errstate(over="raise"):
        brood = breed([0], [0, 0], lambda *_: (together.wait(), np.geterr()["over"])[1], threads=2)
    assert brood == ["raise", "raise"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"plan": [(0, 1), (0, 1, 2)]}, r"plan\[1\] is \(0, 1, 2\): .* more than two parents"),
        ({"plan": [(0, 1), ()]}, "needs a parent"),
        ({"plan": [(0, 4)]}, "no parent 4 among 4"),
        ({"plan": [(0, -1)]}, "no parent -1"),
        ({"plan": [Twins(0, 2**70)]}, "no parent 1180"),
        ({"plan": [(0, 1.0)]}, "a whole number"),
        ({"plan": [("a", "b")]}, "by its index"),
        ({"plan": []}, "plan is empty"),
        ({"plan": None}, "plan must list"),
        ({"plan": [Twins(0, 1)]}, "needs make_twins"),
        ({"make_child": None}, "needs make_child"),
        ({"evaluate": 3}, "evaluate must be a function"),
        ({"threads": -1}, "threads must be"),
        ({"threads": 1.5}, "threads must be"),
        ({"parents": tuple("abcd")}, "parents must be a list"),
    ],
)
def test_a_bad_call_is_refused_before_anything_is_freed(change, cause):
    parents = list("abcd")
    call = {"parents": parents, "plan": [(0, 1)], "make_child": lambda *_: pytest.fail("called")}
    with pytest.raises(InputError, match=cause):
        breed(**call | change)
    assert parents == list("abcd")
