"""Builds HTML, SVG and MathML in which a string is always text, and only `Markup` is markup."""

import html
from collections.abc import Iterable, Sequence


class Markup(str):
    """What `element` made, and so needs no escaping."""


def element(tag: str, *content: str, **attributes: object) -> Markup:
    """`class_` and `font_size` stand for the attributes class and font-size."""
    written = "".join(
        f' {name.strip("_").replace("_", "-")}="{html.escape(_number(value))}"'
        for name, value in attributes.items()
    )
    inside = "".join(part if isinstance(part, Markup) else _escaped(part) for part in content)
    return Markup(f"<{tag}{written}>{inside}</{tag}>")


def output(*content: str) -> Markup:
    """All that a cell shows. Its classes keep MathJax from typesetting a name such as $a$."""
    return element("div", *content, class_="frugalgp tex2jax_ignore mathjax_ignore")


def table(rows: Iterable[Sequence[str]], heading: Sequence[str] = ()) -> Markup:
    """A table whose cells are all set to the left."""

    def row(tag: str, cells: Sequence[str]) -> Markup:
        return element("tr", *(element(tag, cell, style="text-align:left") for cell in cells))

    head = element("thead", row("th", heading)) if heading else ""
    body = element("tbody", *(row("td", cells) for cells in rows))
    return element("table", head, body, style="margin-left:0;table-layout:auto")


def code(text: str) -> Markup:
    """Text in a fixed-width font, which may break anywhere."""
    return element("code", text, style="white-space:pre-wrap;overflow-wrap:anywhere")


def picture(width: float, height: float, title: str, *content: str) -> Markup:
    """An SVG on a white ground, so that it reads in a dark theme too."""
    return element(
        "svg",
        element("rect", width=width, height=height, rx=4, fill="white"),
        *content,
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {width:.1f} {height:.1f}",
        role="img",
        aria_label=title,
        font_family="sans-serif",
        font_size=12,
        fill="#222222",
        style="max-width:100%;height:auto",
    )


def visible(text: str) -> str:
    """A user's text on one line, with a code for each character that would not show."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def plain(text: str, longest: int = 60) -> str:
    """As `visible`, but cut in the middle if it is long."""
    text, half = visible(text), longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def _escaped(text: str) -> str:
    return html.escape(visible(text), quote=False)


def _number(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else str(value)
