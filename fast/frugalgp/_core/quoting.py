"""How a column's name is written in a formula."""

import re

BARE_NAME = re.compile(r"[^\W\d]\w*")
# The parser needs only `pi` quoted. The rest are what released formulas have in backticks.
_QUOTED = {"pi", "sqrt", "abs", "exp", "log", "sin", "cos", "pdiv", "plog"}


def quote(name: str) -> str:
    """A variable as it is written in a formula: in backticks, unless it is a plain word."""
    if BARE_NAME.fullmatch(name) and name not in _QUOTED:
        return name
    return "`" + "".join(map(_escape, name)) + "`"


def _escape(character: str) -> str:
    if character in "`\\":
        return "\\" + character
    return character if character.isprintable() else f"\\u{{{ord(character):x}}}"
