"""Draws a tree that has been laid out, as SVG."""

from .elements import Markup, element, picture
from .tree_layout import GAP, NODE_COLOURS, Branch

_EM, _LEVEL, _BOX, _MARGIN = 12, 36, 20, 10  # pixels


def draw_tree(branches: list[Branch], caption: str) -> Markup:
    """The nodes in boxes, under a line of text."""
    outline = branches[0].outline
    left, right = min(low for low, _ in outline), max(high for _, high in outline)
    width = max((right - left) * _EM, 0.6 * _EM * len(caption)) + 2 * _MARGIN

    def place(branch: Branch) -> tuple[float, float]:
        return width / 2 + (branch.x - (left + right) / 2) * _EM, (branch.depth + 1.25) * _LEVEL

    edges = "".join(
        "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*place(branch), *place(child))
        for branch in branches
        for child in branch.children
    )
    parts = [element("text", caption, x=_MARGIN, y=20), element("path", d=edges, stroke="#AAAAAA")]
    for branch in branches:
        (x, y), wide = place(branch), (branch.width - GAP) * _EM
        fill, edge = NODE_COLOURS[branch.kind]
        box = {"x": x - wide / 2, "y": y - _BOX / 2, "width": wide, "height": _BOX, "rx": 5}
        parts.append(element("rect", **box, fill=fill, stroke=edge))
        parts.append(element("text", branch.label, x=x, y=y + _EM / 3, text_anchor="middle"))
    return picture(width, (len(outline) + 0.9) * _LEVEL, caption, *parts)
