"""What a thread can be asked to do to a deme."""

from collections.abc import Callable, Mapping

from ..._engine.runtime.control import poll
from .archive import absorb, select, unpack
from .deme import Task
from .expression import assign
from .grammar import assess
from .guidance import analyse
from .judging import judge
from .least_squares import load_sample
from .moves import REDRAW, choose_move, make_move, restate
from .normal_form import free_coefficients, normalise

Job = Callable[[Task], None]

_BROOD = 6  # moves that share one analysis of their parent
_MOST_MOVES_A_CHILD = 12  # lest a grammar that allows few trees have no end


def breed(task: Task) -> None:
    """Make and judge the task's children, each from the archive as the last one left it."""
    space, deme, random = task.space, task.deme, task.deme.random
    _begin(task)
    made, follows_on = 0, False
    for _ in range(_MOST_MOVES_A_CHILD * task.children // _BROOD + 1 if deme.archive.count else 0):
        if not follows_on:
            select(deme.archive, space.parent, deme.greed * random.unit(), deme.thrift, random)
            if space.parent.count > space.grammar.constants + 1 and random.chance(0.1):
                restate(space.parent, random)
        normalise(space.parent, space.spare)
        free_coefficients(space.parent)
        follows_on = False
        is_sound = space.parent.count <= deme.archive.room
        is_sound = is_sound and assess(space.parent, space.grammar, space.measures)
        is_sound = is_sound and analyse(space, deme)
        recorded = space.guide.tape.count
        for _ in range(_BROOD if is_sound else 0):
            space.guide.tape.count = recorded
            assign(space.child, space.parent)
            move = choose_move(space, deme)
            if make_move(move, space, deme) and judge(space, deme, move == REDRAW):
                made += 1
                # Some laws are two moves away, by way of a child that no archive would keep.
                follows_on = space.child.loss < 2 * space.parent.loss and random.chance(0.05)
                if follows_on or made == task.children:
                    assign(space.parent, space.child)
                    break
        if made == task.children:
            break
    deme.children += task.children
    _end(task)


def settle(task: Task) -> None:
    """Judge the trees that the task brings."""
    _begin(task)
    for tree in range(len(task.starts) - 1):
        poll(task.space.control)
        first, last = task.starts[tree], task.starts[tree + 1]
        unpack(task.space.child, task.codes[first:last], task.numbers[first:last])
        judge(task.space, task.deme, True)
    _end(task)


def merge(task: Task) -> None:
    """Take whatever is better from another archive, whose trees were judged in the same way."""
    absorb(task.deme.archive, task.source)


def _begin(task: Task) -> None:
    for recorder in (task.space.guide, task.space.fitter):
        load_sample(recorder.solver, task.deme.sample)
        recorder.tape.work = 0


def _end(task: Task) -> None:
    task.deme.work += task.space.guide.tape.work + task.space.fitter.tape.work


_JOBS = (breed, settle, merge)


def load_jobs(compiled: bool, notify: Callable[[str], None]) -> Mapping[Job, Job]:
    """What to call for each job."""
    if not compiled:
        return {job: job for job in _JOBS}
    from ..._engine.runtime.jit import compile_jobs
    from . import jit_switches  # noqa: F401  (importing it registers them)

    return compile_jobs(_JOBS, Task, notify)
