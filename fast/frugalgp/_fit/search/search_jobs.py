"""What a thread can be asked to do to a deme."""

from collections.abc import Callable, Mapping

from ..._engine.runtime.control import poll
from .archive import absorb, select, unpack
from .deme import Task
from .expression import assign
from .guidance import analyse
from .judging import judge
from .least_squares import load_sample
from .moves import mutate, restate
from .normal_form import free_coefficients, normalise

Job = Callable[[Task], None]

_BROOD = 6  # moves that share one analysis of their parent
_MOST_MOVES_A_CHILD = 8  # lest a grammar that allows few trees have no end


def breed(task: Task) -> None:
    """Make and judge the task's children, each from the archive as the last one left it."""
    bench, deme, random = task.bench, task.deme, task.deme.random
    _begin(task)
    made, follows_on = 0, False
    for _ in range(_MOST_MOVES_A_CHILD * task.children // _BROOD + 1 if deme.archive.count else 0):
        if not follows_on:
            select(deme.archive, bench.parent, deme.greed * random.unit(), deme.thrift, random)
            if bench.parent.count > bench.grammar.constants + 1 and random.chance(0.1):
                restate(bench.parent, random)
        normalise(bench.parent, bench.spare)
        free_coefficients(bench.parent)
        follows_on = False
        is_sound = bench.parent.count <= deme.archive.room and analyse(bench, deme)
        recorded = bench.guide.tape.count
        for _ in range(_BROOD if is_sound else 0):
            poll(bench.control)
            bench.guide.tape.count = recorded
            assign(bench.child, bench.parent)
            change = mutate(bench, deme)
            if change and judge(bench, deme, change == 2):
                made += 1
                # Some laws are two moves away, by way of a child that no archive would keep.
                follows_on = bench.child.loss < 2 * bench.parent.loss and random.chance(0.05)
                if follows_on or made == task.children:
                    assign(bench.parent, bench.child)
                    break
        if made == task.children:
            break
    deme.children += task.children
    _end(task)


def settle(task: Task) -> None:
    """Judge the trees that the task brings."""
    _begin(task)
    for tree in range(len(task.starts) - 1):
        poll(task.bench.control)
        first, last = task.starts[tree], task.starts[tree + 1]
        unpack(task.bench.child, task.codes[first:last], task.numbers[first:last])
        judge(task.bench, task.deme, True)
    _end(task)


def merge(task: Task) -> None:
    """Take whatever is better from another archive, whose trees were judged in the same way."""
    absorb(task.deme.archive, task.source)


def _begin(task: Task) -> None:
    for recorder in (task.bench.guide, task.bench.fitter):
        load_sample(recorder.solver, task.deme.sample)
        recorder.tape.work = 0


def _end(task: Task) -> None:
    task.deme.work += task.bench.guide.tape.work + task.bench.fitter.tape.work


_JOBS = (breed, settle, merge)


def load_jobs(compiled: bool, notify: Callable[[str], None]) -> Mapping[Job, Job]:
    """What to call for each job."""
    if not compiled:
        return {job: job for job in _JOBS}
    from . import jit_switches  # noqa: F401  (importing it registers them)
    from ..._engine.runtime.jit import compile_jobs

    return compile_jobs(_JOBS, Task, notify)
