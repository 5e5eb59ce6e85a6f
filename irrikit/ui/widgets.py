"""The few widgets that ipywidgets lacks. Their JavaScript is in ``static/``."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import ipywidgets
from anywidget import AnyWidget
from traitlets import Bool, Dict, Float, Int, Unicode

from irrikit.io.exports import markup
from irrikit.io.exports.figures import plot_of
from irrikit.io.limits import MAX_BYTES
from irrikit.plots.library import packed_plotly


def _static(name: str) -> str:
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


def box(kind: str, *children: Any) -> ipywidgets.Box:
    """A box that ``panel.css`` lays out by its classes."""
    return ipywidgets.Box(children, _dom_classes=kind.split())


def html(value: str = "", kind: str = "") -> ipywidgets.HTML:
    """Markup, which must come from ``markup``."""
    return ipywidgets.HTML(value, _dom_classes=kind.split())


def button(label: str, act: Callable[[], Any], tip: str = "") -> ipywidgets.Button:
    """A button."""
    widget = ipywidgets.Button(description=label, tooltip=tip)
    widget.on_click(lambda _: act())
    return widget


def hide(widget: Any, hidden: bool) -> None:
    """Take a widget out of the layout, or put it back."""
    if hidden:
        widget.add_class("ik-hidden")
    else:
        widget.remove_class("ik-hidden")


def send_again(widget: Any) -> None:
    """Send the browser the present text and figures of a widget, and of all those inside it."""
    if isinstance(widget, ipywidgets.HTML | Notices | LateTable):
        widget.send_state("value")
    elif isinstance(widget, Plot):
        widget.send_state(["figure", "title", "caption", "message", "state", "progress"])
    for child in getattr(widget, "children", ()):
        send_again(child)


class Control:
    """An input widget that tells apart what the user sets from what the program does."""

    def __init__(self, widget: Any, edited: Callable[[Any], object], lock: Any) -> None:
        self.widget, self._showing = widget, False

        def changed(change: Any) -> None:
            with lock:  # another thread's ``show`` is over once the lock is had
                if not self._showing:
                    edited(change["new"])

        widget.observe(changed, "value")

    def show(self, refused: bool | None = None, **traits: Any) -> None:
        """Set the widget's traits, without counting that as an edit, and mark it if ``refused``."""
        if refused is not None:
            traits["_dom_classes"] = ["ik-refused"] if refused else []
        self._showing = True
        try:
            with self.widget.hold_sync(), self.widget.hold_trait_notifications():
                for name, value in traits.items():
                    setattr(self.widget, name, value)
        finally:
            self._showing = False

    def offer(self, options: Sequence[tuple[str, Any]]) -> Any:
        """Set the labels and values to pick from, and return the choice. It stays if it can."""
        widget, values = self.widget, [value for _, value in options]
        if tuple(widget.options) != tuple(options):
            value = widget.value if widget.value in values else next(iter(values), None)
            self.show(options=tuple(options))
            self.show(value=value)
        return widget.value


class _Widget(AnyWidget):
    """A widget whose JavaScript sends it messages, which ``_heard`` receives."""

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.on_msg(lambda _, content, buffers: self._heard(content, buffers))

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        raise NotImplementedError


class Style(AnyWidget):
    """Brings the style sheet to the page."""

    _esm, _css = "export default { render() {} };", markup.static("panel.css")


class Notices(_Widget):
    """Messages from ``markup``. A click on a cure's button gives ``apply`` that cure."""

    _esm = _static("notices.js")
    value = Unicode("").tag(sync=True)

    def __init__(self, kind: str, apply: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(_dom_classes=["ik-notices", *kind.split()])
        self._apply = apply

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        self._apply(content)


class LateTable(AnyWidget):
    """A table from ``markup``, which the browser lays out only after it has drawn the figure."""

    _esm = _static("late.js")
    value = Unicode("").tag(sync=True)

    def __init__(self, kind: str) -> None:
        super().__init__(_dom_classes=kind.split())


class Plot(_Widget):
    """A plotly figure. Unlike ``FigureWidget`` it shares one copy of plotly.js with the rest of
    the page, follows its box's size, and misses no update made before it is drawn."""

    _esm, _css = markup.static("plot.js"), markup.static("plot.css")
    figure = Unicode("").tag(sync=True)
    title = Unicode("").tag(sync=True)
    caption = Unicode("").tag(sync=True)  #: a remark under the title
    message = Unicode("").tag(sync=True)  #: words in place of the figure
    state = Unicode("stale").tag(sync=True)  #: or ``partial``, or ``current``
    progress = Float(0).tag(sync=True)

    def __init__(self, kind: str = "", clicked: Callable[[float, float], None] | None = None):
        super().__init__(_dom_classes=["ik-plot", *kind.split()])
        self._clicked = clicked
        self.seen = threading.Event()  #: set once a browser has drawn a panel's main figure

    def draw(self, spec: dict[str, Any], final: bool = True, caption: str = "") -> None:
        """Show a figure. Its title goes above it as text, which can wrap.

        One that is not ``final`` keeps its progress bar, as a finer one will follow.
        """
        plot = plot_of(spec)
        with self.hold_sync():
            self.figure, self.title = plot["figure"], plot["title"]
            self.caption, self.message = caption, ""
            self.state = "current" if final else "partial"

    def say(self, message: str, title: str = "") -> None:
        """Show words instead of a figure."""
        with self.hold_sync():
            self.figure, self.title, self.caption, self.message = "", title, "", message
            self.state = "current"

    def expire(self) -> None:
        """Fade the figure until it is drawn again."""
        self.seen.clear()
        with self.hold_sync():
            self.state, self.progress = "stale", 0

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        if content.get("want") == "plotly":
            self.send({"plotly": True}, [packed_plotly()])
        elif content.get("seen"):
            self.seen.set()
        elif self._clicked and self.state != "stale":
            self._clicked(float(content["x"]), float(content["y"]))


class Grid(_Widget):
    """One page of an editable table. Cells travel as text, so Python reads every number."""

    _esm = _static("grid.js")
    page = Dict().tag(sync=True)
    limit = Int(1_000_000).tag(sync=True)  #: the most characters that may be pasted

    def __init__(self, asked: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self._asked = asked

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        self._asked(content)


class FileButton(_Widget):
    """A button that uploads or downloads. The browser refuses too large a file before sending it,
    since such a message would break the connection."""

    _esm = _static("file.js")
    label = Unicode().tag(sync=True)
    accept = Unicode().tag(sync=True)  #: the suffixes to upload; empty for a download
    limit = Int(MAX_BYTES).tag(sync=True)
    disabled = Bool(False).tag(sync=True)

    def __init__(self, label: str, act: Callable[..., Any], accept: str = "") -> None:
        """``act`` takes an upload's name and bytes, which are None if it is too large. For a
        download it takes nothing, and gives a name and bytes, or None."""
        super().__init__(label=label, accept=accept)
        self._act = act

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        file = None
        try:
            if self.accept:
                self._act(str(content["name"]), bytes(buffers[0]) if buffers else None)
            else:
                file = self._act()
        finally:  # The button stays busy until it has an answer.
            name, data = file or (None, b"")
            self.send({"id": content["id"], "name": name}, [data])


class Link(_Widget):
    """Ties the panel to its page: reads the address, copies a link, and heads the page."""

    _esm = _static("link.js")
    ending = Unicode().tag(sync=True)  #: what follows the "?"; empty if there can be no link
    remark = Unicode().tag(sync=True)  #: what the link's sender should know
    limit = Int().tag(sync=True)  #: the most characters of an ending that is read
    heading = Unicode().tag(sync=True)  #: takes the place of the page's own title, if set
    own_study = Bool(True).tag(sync=True)  #: whether the page's lesson is about this case
    unsaved = Bool(False).tag(sync=True)  #: the page asks before it is left
    followed = Bool(False).tag(sync=True)

    def __init__(self, follow: Callable[[str], None], limit: int) -> None:
        super().__init__(limit=limit)
        self._follow = follow

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        if not self.followed:
            self._follow(str(content["ending"]))
            self.followed = True


class Hand(_Widget):
    """Tells ``rests`` the number and the value of a slider that is held still during a drag."""

    _esm = _static("hand.js")

    def __init__(self, rests: Callable[[int, float], None]) -> None:
        super().__init__()
        self._rests = rests

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        self._rests(int(content["which"]), float(content["value"]))


class Keeper(_Widget):
    """Has the browser store a panel's work, and offers back what earlier visits left there."""

    _esm = _static("keeper.js")
    owner = Unicode().tag(sync=True)  #: tells apart the panels of one page
    entries = Dict().tag(sync=True)

    def __init__(self, owner: str, restore: Callable[[str], bool]) -> None:
        super().__init__(owner=owner)
        self._restore = restore

    def _heard(self, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        if self._restore(str(content["text"])):
            self.send({"restored": content["key"]})
