"""Build plotly figures as plain data, in one style.

A chart takes metric values and users' text, converts the one and escapes the other. Plain data is
much quicker to make than ``plotly.graph_objects``, which matters behind a slider.
"""

from html import escape
from textwrap import wrap
from typing import Any, Self

import numpy as np

from irrikit.core.arrays import Values
from irrikit.core.units import Term, Units

#: Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#999999")
BLUE, ORANGE, GREEN, PINK, SKY, RED, BLACK, GREY = PALETTE
INK, GROUND, FAULT = "#1d2b36", "#8a6d4b", "rgba(213,94,0,0.13)"
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'DejaVu Sans', sans-serif"
#: More points than this are drawn by the graphics card.
WEBGL_FROM = 3000
#: A line of this many letters fits across a plot on a phone.
_PHONE_LETTERS = 40
#: The margins grow to hold every label, so plotly need not look for any that overflow.
_LABELS = {"ticklabeloverflow": "allow"}
_AXIS = {"gridcolor": "#e8ecef", "linecolor": "#b8c2ca", "zeroline": False, "automargin": True}
_AXIS |= _LABELS
_AT_THE_FOOT = {"yref": "container", "y": 0, "yanchor": "bottom"}
#: The layout that every figure starts from. Replace its entries; never change them in place.
STYLE: dict[str, Any] = {
    "font": {"family": FONT, "size": 12, "color": INK},
    "colorway": PALETTE,
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "margin": {"l": 10, "r": 14, "t": 44, "b": 10},
    "hovermode": "closest",
    "legend": {"orientation": "h", "traceorder": "normal", **_AT_THE_FOOT},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}


def safe(text: Any) -> str:
    """Text that plotly will not read as markup, mathematics or a template.

    >>> safe("<b>$5")
    '&lt;b&gt;&#36;5'
    """
    return escape(str(text), quote=False).replace("$", "&#36;").replace("{", "&#123;")


def listed(values: Values, factor: float = 1.0, zero: float = 0.0) -> list[Any]:
    """Values as JSON holds them: safe text, numbers × ``factor`` + ``zero``, and None for a gap.

    >>> listed([1.5, float("nan")], factor=2)
    [3.0, None]
    """
    array = np.atleast_1d(np.asarray(values))
    if array.dtype.kind in "USO" and any(isinstance(value, str) for value in array.flat):
        return [safe(value) for value in array]
    numbers = array.astype(float) * factor + zero
    cells = numbers.round(8).astype(object)
    cells[~np.isfinite(numbers)] = None
    return cells.tolist()


class Chart:
    """One figure. Each drawing method returns the chart, and passes ``more`` on to plotly.

    Values are given in the metric unit of their axis's term.

    Args:
        title: What the chart shows.
        x: The label and metric unit of the axis across.
        y: Those of the axis up.
        units: The reader's units, which the chart is drawn in.
        right: A second axis up, for traces that are drawn with ``yaxis="y2"``.
        equal: Whether both axes have one scale, as a plan needs.

    >>> chart = Chart("Ground", Term("Distance", "m"), Term("Level", "m"), Units(system="US"))
    >>> chart.line([0, 30.48], [0, 3.048]).spec()["data"][0]["x"]
    [0.0, 100.0]
    """

    def __init__(
        self,
        title: str,
        x: Term,
        y: Term,
        units: Units,
        *,
        right: Term | None = None,
        equal: bool = False,
    ) -> None:
        self.title, self.units = title, units
        self.terms = {"x": x, "y": y}
        if right:
            self.terms["y2"] = right
        self.data: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {
            "title": {"text": safe(title), "x": 0.01, "font": {"size": 15}},
            **STYLE,
            "shapes": [],
            "annotations": [],
        }
        for key, term in self.terms.items():
            heading = {"text": safe(units.title(term)), "standoff": 8}
            numbers = {"separatethousands": True, "exponentformat": "none"}
            name = {"x": "xaxis", "y": "yaxis", "y2": "yaxis2"}[key]
            self.layout[name] = _AXIS | numbers | {"title": heading, "showline": True}
        if right:
            self.layout["yaxis2"] |= {"overlaying": "y", "side": "right", "showgrid": False}
        if equal:
            self.layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": 1}

    def scaled(self, axis: str, values: Values) -> list[Any]:
        """Metric values in the display unit of the axis ``x``, ``y`` or ``y2``."""
        unit = self.terms[axis].unit
        return listed(values, self.units.factor(unit), self.units.zero(unit))

    def line(
        self,
        x: Values,
        y: Values,
        name: str = "",
        colour: str | None = None,
        *,
        width: float = 2,
        dash: str = "solid",
        shape: str = "linear",
        **more: Any,
    ) -> Self:
        """A line, broken at each NaN. Only a named trace is in the legend."""
        style = {"width": width, "dash": dash, "shape": shape} | _colour(colour)
        return self._add("scatter", x, y, name, {"mode": "lines", "line": style} | more)

    def points(
        self,
        x: Values,
        y: Values,
        name: str = "",
        colour: str | None = None,
        *,
        size: float = 8,
        symbol: str = "circle",
        by: tuple[Term, Values] | None = None,
        **more: Any,
    ) -> Self:
        """Markers, in one colour or coloured ``by`` a quantity. Many are drawn with WebGL."""
        marker = {"size": size, "symbol": symbol} | _colour(colour) | more.pop("marker", {})
        if by:
            values = listed(by[1], self.units.factor(by[0].unit))
            marker = self._scale(by[0]) | {"color": values, "showscale": True} | marker
            more["tip"] = self._tip(by[0], "marker.color")
        kind = "scattergl" if np.size(x) > WEBGL_FROM else "scatter"
        return self._add(kind, x, y, name, {"mode": "markers", "marker": marker} | more)

    def bars(
        self, x: Values, y: Values, name: str = "", colour: Values = None, **more: Any
    ) -> Self:
        """Bars. Give text for one axis, and ``orientation="h"`` if that is ``y``."""
        style = {"marker": _colour(colour), "textposition": "none"}
        return self._add("bar", x, y, name, style | more)

    def cells(self, x: Values, y: Values, term: Term, values: Values, **more: Any) -> Self:
        """A heat map, with a row of ``values`` for each ``y``."""
        z = listed(values, self.units.factor(term.unit))
        style = self._scale(term) | {"z": z, "tip": self._tip(term, "z"), "hoverongaps": False}
        return self._add("heatmap", x, y, "", style | more)

    def shade(self, axis: str, low: float, high: float, name: str = "", fill: str = FAULT) -> Self:
        """A band across the chart, between two values of ``x`` or ``y``."""
        return self._across(axis, low, high, name, "rect", fillcolor=fill, line={"width": 0})

    def rule(self, axis: str, at: float, name: str = "", colour: str = GREY) -> Self:
        """A dashed line across the chart, at a value of ``x`` or ``y``."""
        line = {"color": colour, "width": 1.5, "dash": "dash"}
        return self._across(axis, at, at, name, "line", line=line)

    def label(self, x: float, y: float, text: str, **more: Any) -> Self:
        """Words at a point."""
        place = {"x": self.scaled("x", x)[0], "y": self.scaled("y", y)[0]}
        self.layout["annotations"].append(place | {"text": safe(text), "showarrow": False} | more)
        return self

    def say(self, text: str) -> Self:
        """Words in the middle, such as why there is nothing to draw."""
        middle = {"x": 0.5, "y": 0.5, "xref": "paper", "yref": "paper", "bgcolor": "white"}
        lines = "<br>".join(map(safe, wrap(text, _PHONE_LETTERS)))
        self.layout["annotations"].append(middle | {"text": lines, "showarrow": False})
        return self

    def span(self, axis: str, low: float, high: float) -> Self:
        """Fix the range of the axis ``x`` or ``y``."""
        self.layout[f"{axis}axis"]["range"] = self.scaled(axis, [low, high])
        return self

    def spec(self) -> dict[str, Any]:
        """The figure as plotly.js takes it."""
        named = any(item["showlegend"] for item in (*self.data, *self.layout["shapes"]))
        return {"data": self.data, "layout": {"showlegend": named} | self.layout}

    def _add(self, kind: str, x: Values, y: Values, name: str, style: dict[str, Any]) -> Self:
        """Add a trace with its hover label. In ``style``, ``text`` names each point in that
        label, and ``tip`` is a further line of it."""
        trace = {"type": kind, "name": safe(name), "showlegend": bool(name)}
        tips = []
        for key, axis, values in (("x", "x", x), ("y", style.get("yaxis", "y"), y)):
            trace[key] = shown = self.scaled(axis, values)
            if shown and isinstance(shown[0], str):
                self.layout[f"{key}axis"] |= {"type": "category", "showgrid": False}
                tips.append(f"%{{{key}}}")
            else:
                tips.append(self._tip(self.terms[axis], key))
        if "text" in style:
            style["text"] = [safe(text) for text in style["text"]]
            tips.insert(0, "%{text}")
        if "tip" in style:
            tips.append(style.pop("tip"))
        if style.get("hoverinfo") != "skip":
            trace["hovertemplate"] = "<br>".join(tips) + f"<extra>{safe(name)}</extra>"
        self.data.append(trace | style)
        return self

    def _tip(self, term: Term, key: str) -> str:
        """A line of a hover label. plotly puts the point's value in, to four digits."""
        return f"{safe(term.label)}: %{{{key}:,.4~r}} {safe(self.units.name(term.unit))}"

    def _scale(self, term: Term) -> dict[str, Any]:
        title = {"text": safe(self.units.title(term)), "side": "right"}
        bar = {"title": title, "thickness": 12, "outlinewidth": 0, "exponentformat": "none"}
        return {"colorscale": "Viridis", "colorbar": bar | _LABELS}

    def _across(
        self, axis: str, low: float, high: float, name: str, kind: str, **style: Any
    ) -> Self:
        """Add a shape that spans the other axis. A name is in the legend only once."""
        other = "y" if axis == "x" else "x"
        low, high = self.scaled(axis, [low, high])
        first = bool(name) and all(shape["name"] != safe(name) for shape in self.layout["shapes"])
        shape = {"type": kind, "name": safe(name), "showlegend": first, "layer": "below"}
        shape |= {f"{axis}0": low, f"{axis}1": high, f"{other}0": 0, f"{other}1": 1}
        self.layout["shapes"].append(shape | {f"{other}ref": "paper"} | style)
        return self


def _colour(colour: Values) -> dict[str, Any]:
    return {} if colour is None else {"color": colour}
