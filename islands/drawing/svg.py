"""Just enough SVG for plain pictures: elements, scales and axes."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple
from xml.etree import ElementTree

INK, SOFT, GRID, ACCENT, ALERT = "#1d2939", "#667085", "#e4e7ec", "#175cd3", "#d92d20"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Scale(NamedTuple):
    """A linear map from values to pixels."""

    low: float
    high: float
    first: float
    last: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return self.first + share * (self.last - self.first)

    def ticks(self, pixels_apart: float = 80) -> dict[float, str]:
        rough = (self.high - self.low) * pixels_apart / abs(self.last - self.first)
        if rough <= 0:
            return {self.low: f"{self.low:,.12g}"}
        power = 10 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {count * step: f"{count * step:,.12g}" for count in counts}


def padded(values: Iterable[float], first: float, last: float) -> Scale:
    low, *_, high = sorted([*values] * 2)
    return Scale(low - (high - low) / 20, high + (high - low) / 20, first, last)


class Picture:
    def __init__(self, width: float, height: float) -> None:
        self.root = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg")
        self._set(
            self.root,
            {"viewBox": f"0 0 {width:g} {height:g}", "width": width, "height": height}
            | {"font_family": "Helvetica, Arial, sans-serif", "font_size": 12, "fill": INK},
        )
        self.add("rect", width=width, height=height, fill="white")

    def add(self, tag: str, text: str = "", /, **attributes: Any) -> None:
        element = ElementTree.SubElement(self.root, tag)
        element.text = _NOT_IN_XML.sub("\ufffd", text)
        self._set(element, attributes)

    def text(self, text: str, x: float, y: float, anchor: str = "middle", **more: Any) -> None:
        """Write a `text` whose `anchor` is at `x`, and whose middle is at the height `y`."""
        self.add("text", text, x=x, y=y + 4, text_anchor=anchor, **more)

    def axis_below(self, x: Scale, ticks: dict[float, str], y: Scale) -> None:
        top, bottom = sorted((y.first, y.last))
        for value, label in ticks.items():
            self.add("line", x1=x(value), x2=x(value), y1=top, y2=bottom, stroke=GRID)
            self.text(label, x(value), bottom + 12, fill=SOFT)

    def axes(
        self, x: Scale, y: Scale, across: str, up: str, ticks: dict[float, str] | None = None
    ) -> None:
        self.axis_below(x, ticks or x.ticks(), y)
        for value, label in y.ticks(45).items():
            self.add("line", x1=x.first, x2=x.last, y1=y(value), y2=y(value), stroke=GRID)
            self.text(label, x.first - 6, y(value), "end", fill=SOFT)
        self.text(across, (x.first + x.last) / 2, y.first + 32)
        self.text(up, x.first, y.last - 14, "start")

    def __str__(self) -> str:
        return ElementTree.tostring(self.root, "unicode")

    @staticmethod
    def _set(element: ElementTree.Element, attributes: dict[str, Any]) -> None:
        for name, value in attributes.items():
            text = f"{round(value, 2):.8g}" if isinstance(value, float) else str(value)
            element.set(name.replace("_", "-"), text)
