"""The mark under each slider: the range over which the pipes on show stay the best."""

import time
from dataclasses import replace

from irrikit.io.exports import markup
from irrikit.sensitivity.frames import SLIDERS
from irrikit.sensitivity.runner import Watcher, watched
from irrikit.sensitivity.switching import best_range
from irrikit.studies.result import Result
from irrikit.ui.lane import Job, Lane
from irrikit.ui.session import Event, Session
from irrikit.ui.widgets import html

#: The sliders must have been at rest for this long, in s, before any marks are worked out.
_REST_S = 1.0
#: Each trial design gets this long, and all the marks together get this long, in s.
_POINT_LIMIT_S, _LIMIT_S = 2.0, 30.0


class Marks:
    """Marks take many solves, so they wait for all else, and any change of inputs drops them."""

    def __init__(self, session: Session) -> None:
        self._session, self._lane = session, Lane(session.lock, urgent=False)
        self._result: Result | None = None
        self._ranges: dict[str, tuple[float, float]] = {}
        self.widgets = {key: html(kind="ik-best") for key in SLIDERS}
        # A browser counts its views of a widget here. No work is done while nobody is looking.
        self._counter = self.widgets[SLIDERS[0]]
        self._counter._view_count = 0
        self._counter.observe(lambda _: self._refresh("result"), "_view_count")
        session.listen(self._refresh)

    def _refresh(self, event: Event) -> None:
        session = self._session
        with session.lock:
            if event == "solving":
                self._lane.cancel()
                self._result = None
            elif event == "result" and not session.solving:
                if session.result is not self._result and self._counter._view_count:
                    self._result, self._ranges = session.result, {}
                    self._start()
                for key in SLIDERS:
                    self._draw(key)

    def _start(self) -> None:
        session, result = self._session, self._result
        if result is None or not result.solved:
            return
        case = result.case
        places = {key: (session.value(key), session.span(key)) for key in SLIDERS}
        if getattr(case, "pump_curve", ()) and not case.pump.variable_speed:
            del places["inlet_head_m"]  # moving that slider would also change the pump's drive

        def work(job: Job) -> None:
            time.sleep(_REST_S)
            job.check()
            session.background.wait(_LIMIT_S)
            deadline = time.monotonic() + _LIMIT_S

            def go_on(*_: int) -> None:
                session.ahead.let_finish()
                with session.lock:
                    if time.monotonic() > deadline and self._lane.job is job:
                        self._lane.cancel()
                job.check()

            quick = case.replace(time_limit_s=min(case.time_limit_s, _POINT_LIMIT_S))
            with watched(Watcher(session.store, go_on)):
                for key, (value, span) in places.items():
                    if value is not None:
                        found = best_range(replace(result, case=quick), key, value, *span)
                        job.deliver(self._set, key, found)

        self._lane.submit(work, lambda _problem: None)  # a slider works as well without its mark

    def _set(self, key: str, found: tuple[float, float] | None) -> None:
        if found:
            self._ranges[key] = found
            self._draw(key)

    def _draw(self, key: str) -> None:
        session, widget = self._session, self.widgets[key]
        if key not in self._ranges:
            widget.value = ""
            return
        (start, end), (low, high) = self._ranges[key], session.span(key)
        factor = session.units.factor(session.case.term(key).unit)
        first, last = (float(f"{value * factor:.3g}") for value in (start, end))
        words = f"same pipes: {first:,g} to {last:,g}"
        if first == last:
            words = "same pipes only here"
        left, width = 100 * (start - low) / (high - low), 100 * (end - start) / (high - low)
        bar = f'<i style="left: {left:.2f}%; width: {width:.2f}%"></i>'
        widget.value = bar + markup.text(words, "", "span")
