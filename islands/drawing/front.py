"""A front as a picture in SVG, and as a short list in HTML."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import pyarrow as pa

from islands.drawing.svg import ACCENT, ALERT, Picture, padded
from islands.overview import title_of

_PANEL_WIDTH, _PANEL_HEIGHT = 360, 290


def front_picture(front: pa.Table, objectives: Sequence[str], solution: int) -> str:
    """Draw the `front` in a panel for each two `objectives`, with a ring around one `solution`."""
    pairs = list(combinations(objectives, 2)) or [(objectives[0], "solution")]
    across = min(len(pairs), 3)
    picture = Picture(across * _PANEL_WIDTH, -(-len(pairs) // across) * _PANEL_HEIGHT)
    chosen = front["solution"].to_pylist().index(solution)
    for panel, pair in enumerate(pairs):
        left, top = panel % across * _PANEL_WIDTH, panel // across * _PANEL_HEIGHT
        xs, ys = (front[name].to_pylist() for name in pair)
        x = padded(xs, left + 80, left + _PANEL_WIDTH - 24)
        y = padded(ys, top + _PANEL_HEIGHT - 48, top + 32)
        picture.axes(x, y, title_of(pair[0]), title_of(pair[1]))
        for one, other in zip(xs, ys, strict=True):
            picture.add("circle", cx=x(one), cy=y(other), r=3, fill=ACCENT, opacity=0.7)
        ring = {"r": 7, "fill": "none", "stroke": ALERT, "stroke_width": 2}
        picture.add("circle", cx=x(xs[chosen]), cy=y(ys[chosen]), **ring)
    return str(picture)


def short_list(front: pa.Table, objectives: Sequence[str], picks: Mapping[str, int]) -> str:
    """A table of the `objectives`, with a row of the `front` for each label of the `picks`."""
    by_number = {row["solution"]: row for row in front.to_pylist()}
    columns = ("solution", *objectives)
    rows = [["", *columns]]
    rows += [[label, *(f"{by_number[n][c]:,.12g}" for c in columns)] for label, n in picks.items()]
    table = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return f"<table>{table}</table>"
