"""Writes a trace as one web page that needs no other file and no network."""

import json
from dataclasses import asdict
from importlib.resources import files
from string import Template

from .steps import Trace


def page(trace: Trace) -> str:
    """The page. Its script only draws: every state in it came from the reference."""
    html, style, script = (
        (files(__package__) / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    data = json.dumps(asdict(trace), separators=(",", ":")).replace("<", "\\u003c")
    return Template(html).substitute(style=style, script=script, trace=data)
