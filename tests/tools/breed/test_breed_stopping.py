import gc
import itertools
import pickle
import random
import signal
import sys
import threading

import pytest
from census import Census, expected_genes, genes, random_plan

from frugalgp import BreedError, BreedInterrupted, FrugalError, Twins, breed

PLAN = [(0, 1), Twins(1, 2), (2, 3), (3,), (3, 0)]


@pytest.fixture(autouse=True)
def ordinary_ctrl_c_and_no_collector():
    """A background job ignores SIGINT; and a collection would hide a cycle that keeps genomes."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()
    yield
    gc.enable()
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def fail():
    raise ZeroDivisionError("no luck")


def breed_with(census, parents, plan, before_each_call, threads=1):
    def calling(callback):
        return lambda *arguments: (before_each_call(), callback(*arguments))[1]

    child, twins, score = map(calling, (census.make_child, census.make_twins, lambda c: c.genes))
    return breed(parents, plan, child, threads, make_twins=twins, evaluate=score)


def on_calls(numbers, action):
    counter = itertools.count()
    return lambda: next(counter) in numbers and action()


def assert_nothing_is_lost(stopped, plan):
    for index, mum, dad in expected_genes(plan):
        if index in stopped.children:
            assert stopped.children[index].genes == (index, mum, dad)
        else:
            assert genes([stopped.parents[mum], stopped.parents[dad]]) == [mum, dad]


def test_the_error_holds_its_cause_the_finished_children_and_the_surviving_parents():
    parents = list("abcd")
    with pytest.raises(BreedError, match=r"ZeroDivisionError.* 2 of 4 children") as caught:
        plan = [(0, 1), (1, 2), (2, 3), (3, 3)]
        breed(parents, plan, lambda i, m, d: fail() if i == 2 else m + d, evaluate=len)
    error = caught.value
    assert isinstance(error.__cause__, ZeroDivisionError)
    assert (error.children, error.fitness) == ({0: "ab", 1: "bc"}, {0: 2, 1: 2})
    assert (error.parents, parents) == ({2: "c", 3: "d"}, [None, None, "c", "d"])
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.children, copy.parents) == (str(error), error.children, error.parents)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("seed", range(20))
def test_resuming_after_failures_gives_the_same_children_within_the_bound(seed, threads):
    census, chance = Census(), random.Random(seed)
    plan, parents = random_plan(chance, 20, 20), census.parents(20)
    trouble, errors = on_calls(chance.sample(range(30), 6), fail), []
    while True:
        try:
            brood = (
                errors[-1].resume()
                if errors
                else breed_with(census, parents, plan, trouble, threads)
            )
            break
        except BreedError as error:
            assert_nothing_is_lost(error, plan)
            errors.append(error)
    assert genes(brood) == brood.fitness == expected_genes(plan)
    assert census.peak <= 20 + 2 * threads
    del brood
    assert (parents, census.alive) == ([], 0), "the old errors must hold no genome"
    with pytest.raises(FrugalError, match="only once"):
        errors[0].resume()


@pytest.mark.parametrize("action", [fail, ctrl_c])
def test_dropping_the_exception_frees_its_genomes_at_once(action):
    census = Census()
    try:
        breed_with(census, census.parents(6), PLAN, on_calls([4], action))
    except (BreedError, BreedInterrupted):
        assert census.alive > 0
    assert census.alive == 0


def test_ctrl_c_stops_a_callback_at_once_and_is_not_an_exception():
    with pytest.raises(KeyboardInterrupt) as caught:
        breed(["a"], [0], lambda *_: (ctrl_c(), pytest.fail("it went on")))
    assert not isinstance(caught.value, Exception)
    assert caught.value.parents == {0: "a"}


def test_ctrl_c_on_any_line_loses_nothing():
    outcomes = set()
    for moment in itertools.count():
        census, lines = Census(), itertools.count()
        parents = census.parents(6)

        def tracer(frame, event, argument, lines=lines, moment=moment):
            in_our_code = "frugalgp" in frame.f_globals.get("__name__", "")
            if in_our_code and event == "line" and next(lines) == moment:
                ctrl_c()
            return tracer

        previous = sys.gettrace()
        try:
            sys.settrace(tracer)
            breed_with(census, parents, PLAN, lambda: None)
        except BreedInterrupted as stopped:
            assert_nothing_is_lost(stopped, PLAN)
            outcomes.add(len(stopped.children))
            sys.settrace(previous)
            assert genes(stopped.resume()) == expected_genes(PLAN)
            assert census.peak <= 8
        except KeyboardInterrupt:
            assert genes(parents) == list(range(6)), "it came before anything was freed"
        else:
            assert next(lines) <= moment, "Ctrl-C was swallowed"
            break
        finally:
            sys.settrace(previous)
    assert outcomes >= {0, 1, 5, 6}


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_waits_for_other_threads_unless_it_comes_twice(presses):
    both_started, heard, go_on = threading.Barrier(2), threading.Semaphore(0), threading.Event()

    def make_child(index, mum, dad):
        if index < 2 and both_started.wait(60) == 0:
            for _ in range(presses):
                ctrl_c()
                assert heard.acquire(timeout=60)
            if presses == 1:
                go_on.set()
        assert go_on.wait(60)
        return mum + dad

    def handler(number, frame):
        heard.release()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, handler)
    with pytest.raises(BreedInterrupted) as caught:
        breed(list("abcd"), [(0, 1), (2, 3), (0, 3)], make_child, threads=2)
    assert signal.signal(signal.SIGINT, signal.default_int_handler) is handler
    assert (caught.value.children.keys() >= {0, 1}) == (presses == 1)
    go_on.set()
    assert caught.value.resume() == ["ab", "cd", "ad"]


def test_a_programs_own_handler_still_decides_what_ctrl_c_means():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append("once"))
    try:
        assert breed(["a"], [0], lambda *_: (ctrl_c(), "b")[1]) == ["b"]
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    assert heard == ["once"]


def test_a_callback_may_end_the_program():
    with pytest.raises(SystemExit):
        breed(["a"], [0, 0], lambda *_: sys.exit(3), threads=2)


def test_a_system_that_has_no_more_threads_loses_nothing(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(BreedError) as caught:
        patch.setattr(threading.Thread, "start", lambda self: fail())
        breed(["a", "b"], [0, 1], lambda index, mum, dad: mum + dad, threads=2)
    assert caught.value.resume() == ["aa", "bb"]


@pytest.mark.parametrize("result", [None, ["one"], ["one", "two", "three"]])
def test_anything_but_two_twins_is_an_error_that_keeps_the_parents(result):
    with pytest.raises(BreedError, match="make_twins must return two children") as caught:
        breed(["a", "b"], [Twins(0, 1)], make_twins=lambda *_: result)
    assert caught.value.parents == {0: "a", 1: "b"}
