"""Shows a trace in the terminal: a step at a time, or all of it when nobody is there to step."""

import sys
from collections.abc import Iterator, Sequence
from itertools import takewhile

from rich.columns import Columns
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.rule import Rule
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from .keys import pressed_keys
from .steps import State, Step, Trace

_HELP = "right or space: next   left: back   down, up: by turn   Home, End   q: quit"
_ASCII = str.maketrans({"→": ">", "×": "x", "█": "#", "░": "."})  # each as wide as before


class _Legible(Group):
    """Falls back on ASCII where the output's encoding is not Unicode."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for text, style, control in console.render(Group(*self.renderables), options):
            yield Segment(text.translate(_ASCII) if options.ascii_only else text, style, control)


def show(trace: Trace, wait: bool) -> None:
    """Step by the keys if asked to wait at a terminal, and otherwise print every step."""
    console = Console(highlight=False)
    at_a_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    if wait and at_a_terminal and not console.is_dumb_terminal:
        _step_through(trace, console)
        return
    console.print(_Legible(_heading(trace)))
    for index in range(len(trace.steps)):
        console.print(_Legible(Text(), _draw(trace, index)))


def _step_through(trace: Trace, console: Console) -> None:
    """Show one step, and move by the keys. The step last shown stays on the screen."""
    index = 0

    def frame() -> RenderableType:
        return _Legible(Text(_HELP, "dim"), _heading(trace), _draw(trace, index))

    with pressed_keys() as keys, console.screen() as screen:
        screen.update(frame())
        for key in takewhile(lambda key: key not in ("q", "Q", "\x04"), keys):
            index = _moved(trace, index, key)
            screen.update(frame())
    console.print(_Legible(_heading(trace), _draw(trace, index)))


def _moved(trace: Trace, index: int, key: str) -> int:
    last, ends = len(trace.steps) - 1, trace.turn_ends
    if key in ("right", " ", "\n", "\r"):
        return min(index + 1, last)
    if key in ("left", "\x7f"):
        return max(index - 1, 0)
    if key == "down":
        return min((end for end in ends if end > index), default=last)
    if key == "up":
        return max((end for end in ends if end < index), default=0)
    return {"home": 0, "end": last}.get(key, index)


def _heading(trace: Trace) -> Text:
    plan = "  ".join(f"c{child}=P{mum}×P{dad}" for child, (mum, dad) in enumerate(trace.plan))
    return Text(f"M = {len(trace.plan)}, N = {trace.threads}.  Plan: {plan}")


def _draw(trace: Trace, index: int) -> RenderableType:
    step = trace.steps[index]
    state = step.state
    who = "master" if step.worker is None else f"worker {step.worker}"
    title = Text.assemble(f"Step {index + 1} of {len(trace.steps)}, {who}: ", (step.call, "bold"))
    rows = Table.grid(padding=(0, 2))
    rows.add_column(style="dim", no_wrap=True)
    rows.add_row("chain 1", _children(step, state.chain1, " → ", "yellow"))
    rows.add_row("chain 2", _children(step, state.chain2, " → ", "magenta"))
    rows.add_row("workers", _workers(state))
    rows.add_row("waiting", Columns(_parents(step), padding=(0, 2), width=20))
    rows.add_row("built", _children(step, state.built, " ", "green"))
    rows.add_row("buffers", _owners(state))
    rows.add_row("free list", " → ".join(map(str, state.free)) or "empty")
    rows.add_row("in use", _meter(state, trace.bound))
    return Group(Rule(title, align="left", style="dim"), Text(step.says), rows)


def _children(step: Step, children: Sequence[int], between: str, style: str) -> Text:
    names = [Text(f"c{c}", f"{style} reverse" if c == step.child else style) for c in children]
    return Text(between).join(names) if names else Text("none", "dim")


def _workers(state: State) -> str:
    jobs = ("idle" if child is None else f"c{child}" for child in state.workers)
    return "   ".join(f"{worker}: {job}" for worker, job in enumerate(jobs))


def _parents(step: Step) -> Iterator[Text]:
    for parent, children in enumerate(step.state.waiting):
        name = Text(f"P{parent}:", "blue reverse" if parent in step.parents else "blue")
        is_freed = not step.state.parent_buffers[parent] and step.routine != "init_exprs"
        waiting = Text("freed", "dim") if is_freed else _children(step, children, " ", "none")
        yield Text.assemble(name, " ", waiting)


def _owners(state: State) -> Text:
    owners = {buffer: Text(f"P{p}", "blue") for p, buffer in enumerate(state.parent_buffers)}
    owners |= {buffer: Text(f"c{c}", "green") for c, buffer in enumerate(state.child_buffers)}
    return Text(" ").join(
        Text.assemble((f"{buffer}:", "dim"), owners.get(buffer, "--"))
        for buffer in range(1, state.used + len(state.free) + 1)
    )


def _meter(state: State, bound: int) -> Text:
    bar = Text.assemble(("█" * state.used, "cyan"), ("░" * (bound - state.used), "dim"))
    return Text.assemble(bar, f" {state.used} of M + 2N = {bound}, peak {state.peak}")
