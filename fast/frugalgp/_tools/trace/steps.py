"""What the terminal and the page show: the scheme's whole state after each routine."""

import json
from dataclasses import asdict, dataclass
from importlib.resources import files
from string import Template

from .cases import Plan


@dataclass(frozen=True)
class State:
    """Everything that the scheme keeps. A buffer's number is 0 for someone who has none."""

    chain1: list[int]
    chain2: list[int]
    waiting: list[list[int]]
    """Each parent's records."""
    parent_buffers: list[int]
    child_buffers: list[int]
    built: list[int]
    workers: list[int | None]
    """Each worker's child."""
    free: list[int]
    used: int
    peak: int


@dataclass(frozen=True)
class Step:
    """One call, in words, and the state that it left."""

    routine: str
    call: str
    says: str
    worker: int | None
    """Who made the call: None for the master."""
    parents: list[int]
    child: int | None
    """With `parents`, whom the step is about."""
    state: State


@dataclass(frozen=True)
class Trace:
    """One generation, from `init_exprs` to the last `free_expr`."""

    plan: Plan
    threads: int
    bound: int
    turn_ends: list[int]
    """The steps at which a worker's turn, or a stage of the master's work, is complete."""
    steps: list[Step]


def page(trace: Trace) -> str:
    """A web page that needs no other file and no network. Its script only draws these states."""
    html, style, script = (
        (files(__package__) / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    data = json.dumps(asdict(trace), separators=(",", ":")).replace("<", "\\u003c")
    return Template(html).substitute(style=style, script=script, trace=data)
