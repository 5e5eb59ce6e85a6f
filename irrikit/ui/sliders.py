"""The controls at the side: three sliders, the units, and a few buttons."""

from functools import partial
from math import ceil, floor, isclose, log10
from typing import Any

import ipywidgets

from irrikit.core.units import PER_METRE_OF_HEAD
from irrikit.io.exports import markup
from irrikit.sensitivity.frames import SLIDERS
from irrikit.studies.study import STUDIES
from irrikit.studies.view import view
from irrikit.ui import links
from irrikit.ui.marks import Marks
from irrikit.ui.session import Event, Session
from irrikit.ui.typed import from_text, to_box
from irrikit.ui.widgets import Control, Hand, Link, box, button, hide, html

#: A slider has at least this many steps.
_LEAST_STEPS = 60


def field(label: str, widget: Any) -> ipywidgets.Box:
    """A control under its label."""
    return box("ik-field", html(markup.text(label, "ik-label")), widget)


def _rounded(value: float, digits: int = 10) -> float:
    """A value to some significant digits. Ten are enough to drop the noise of arithmetic."""
    return float(f"{value:.{digits}g}")


def _edits(session: Session, key: str, value: Any) -> dict[str, Any]:
    """What a slider's value changes. A pump's curve gives another head only at another speed."""
    changes = {key: value}
    if key == "inlet_head_m" and getattr(session.case, "pump_curve", None):
        changes["pump.variable_speed"] = True
    return changes


def _move(session: Session, key: str, value: Any) -> None:
    session.change(_edits(session, key, value))


class Slider:
    """A slider that works in metric units, and a box for an exact value in the display's."""

    def __init__(self, session: Session, key: str, mark: ipywidgets.Widget) -> None:
        self._session, self._key = session, key
        slider = ipywidgets.FloatSlider(continuous_update=False, readout=False)
        self._slider = Control(slider, self._slid, session.lock)
        self._box = Control(ipywidgets.Text(continuous_update=False), self._typed, session.lock)
        self._label, self._ends = html(), html(kind="ik-ends")
        kind = f"ik-field ik-slider ik-{key}"
        self.widget = box(kind, self._label, self._box.widget, slider, self._ends, mark)

    def _slid(self, value: float) -> None:
        _move(self._session, self._key, _rounded(value))

    def _typed(self, text: str) -> None:
        session, key = self._session, self._key
        _move(session, key, from_text(session.spec(key), text, session.units))

    def refresh(self) -> None:
        """Follow the session."""
        session, key = self._session, self._key
        term, value = session.case.term(key), session.value(key)
        factor = session.units.factor(term.unit)
        self._label.value = markup.text(session.units.title(term), "ik-label")

        low, high = session.span(key)
        step = 10.0 ** floor(log10((high - low) / _LEAST_STEPS))
        traits: dict[str, Any] = {"min": low, "max": high, "step": step}
        if value is not None and not isclose(value, self._slider.widget.value):
            traits["value"] = value
        self._slider.show(**traits)
        ends = [f"{_rounded(end * factor, 3):,g}" for end in (low, high)]
        self._ends.value = "".join(markup.text(end, "", "span") for end in ends)

        shown = session.pending.get(key, value)
        text = to_box(shown, factor)
        if isinstance(shown, float) and session.case.get(key) == "auto":
            text = to_box(_rounded(shown * factor, 4))
        self._box.show(value=text, refused=key in session.pending)


class UnitPickers:
    """The choice of display units."""

    def __init__(self, session: Session) -> None:
        self._session, lock = session, session.lock
        heads = ipywidgets.Dropdown(options=list(PER_METRE_OF_HEAD))
        systems = ipywidgets.Dropdown(options=["metric", "US"])
        self._head = Control(heads, lambda head: session.show_in(head=head), lock)
        self._system = Control(systems, self._system_chosen, lock)
        self.fields = field("Pressure in", heads), field("Other units", systems)

    def _system_chosen(self, system: str) -> None:
        """The usual unit of pressure follows the system. One that was chosen apart stays."""
        usual, units = {"metric": "m", "US": "psi"}, self._session.units
        head = usual[system] if units.head == usual[units.system] else units.head
        self._session.show_in(system=system, head=head)

    def refresh(self) -> None:
        """Follow the session."""
        self._head.show(value=self._session.units.head)
        self._system.show(value=self._session.units.system)


class Side:
    """All the controls that are always in view."""

    def __init__(self, session: Session) -> None:
        self._session, lock = session, session.lock
        marks = Marks(session)
        self._sliders = [Slider(session, key, marks.widgets[key]) for key in SLIDERS]
        self._auto = Control(ipywidgets.Checkbox(indent=False), self._choose_head, lock)
        self._auto.widget.add_class("ik-auto")
        self._units = UnitPickers(session)
        self._undo = button("Undo", session.undo, "Go back one step")
        self._pin = button("Pin", session.pin, "Keep this design, to compare under Sensitivity")
        reset = button("Reset", session.reset, "Go back to the case as it was opened")
        self._switch = button("", session.switch)
        hide(self._switch, session.opening is None)
        self._link = Link(partial(links.follow, session), links.LONGEST_LINK)
        new = button("New project", lambda: session.start_project(session.case.study))
        self._uphill, self._why, self._note = html(kind="ik-uphill"), html(kind="ik-why"), html()

        slope, head, price = (slider.widget for slider in self._sliders)
        slope.children += (self._uphill,)
        later = box(
            "ik-stack ik-later",
            box("ik-row", reset, self._undo, self._pin),
            self._switch,
            self._why,
            box("ik-pair", *self._units.fields),
            box("ik-share", new, self._link),
            self._note,
            Hand(self._held_at),
        )
        self.widget = box("ik-stack ik-side", slope, head, self._auto.widget, price, later)
        session.listen(self._refresh)

    def _held_at(self, which: int, value: float) -> None:
        self._session.expect(_edits(self._session, SLIDERS[which], _rounded(value)))

    def _choose_head(self, auto: bool) -> None:
        """Hand the inlet head to irrikit, or take it back at the value that was chosen."""
        session = self._session
        if auto:
            return _move(session, "inlet_head_m", "auto")
        head = session.value("inlet_head_m")
        if head is None:
            head = session.span("inlet_head_m")[1]
        # It is rounded up to a centimetre, so that the design still has the head that it needs.
        _move(session, "inlet_head_m", ceil(head * 100 - 1e-6) / 100)

    def _refresh(self, event: Event) -> None:
        session = self._session
        case, result = session.case, session.result
        for slider in self._sliders:
            slider.refresh()
        self._auto.show(value=case.fixed_head_m is None, description=view(case).auto)
        self._units.refresh()
        if event == "solving":  # The rest can wait until the design has been sent.
            return
        self._undo.disabled = not (session.history or session.pending)
        self._pin.disabled = result is None or result.design is None
        self._pin.description = "Pinned" if result and session.pinned is result else "Pin"
        self._uphill.value = markup.text(view(case).uphill)
        self._note.value = markup.text(case.note)
        self._refresh_switch()
        self._refresh_link()

    def _refresh_switch(self) -> None:
        opening = self._session.opening
        if opening is None or not self._session.on_opening:
            back = "Show the example" if self._session.is_own else "Back to the least-cost case"
            self._switch.description = back
            self._why.value = ""
            return
        # Only the example that has its study's name comes from a paper.
        from_paper = opening.name in STUDIES
        self._switch.description = "Show the paper's case" if from_paper else "Show the original"
        self._why.value = markup.text(opening.why)

    def _refresh_link(self) -> None:
        session, link = self._session, self._link
        case, served = session.case, session.served
        own_case = session.on_opening or (case.study, case.title) == (served.study, served.title)
        with link.hold_sync():
            link.ending, link.remark = links.address(session)
            link.unsaved = session.unsaved
            link.heading = "" if own_case else case.title or "Untitled project"
            if session.draft:
                link.heading = "New project"
            link.own_study = case.study == served.study
