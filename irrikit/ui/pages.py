"""The pages that show a result: the design with its curves, more figures, and the tables."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets

from irrikit.io.exports import markup
from irrikit.io.exports.curves import NO_CURVE, curve_chart, explain_curve, quick, with_more_time
from irrikit.io.exports.display import result_table, summary_table, table_title
from irrikit.io.exports.figures import NO_DESIGN
from irrikit.sensitivity import figures as analyses
from irrikit.sensitivity.frames import SLIDERS, steps
from irrikit.sensitivity.grids import curve
from irrikit.sensitivity.runner import Watcher, watched
from irrikit.studies.result import Result
from irrikit.studies.view import view
from irrikit.ui.lane import Job
from irrikit.ui.session import Session
from irrikit.ui.sliders import field
from irrikit.ui.widgets import Control, LateTable, Plot, box, hide, html

#: A curve is drawn with a few points first, and then with all.
_FEW_POINTS, _ALL_POINTS = 6, 21
_SEARCH_LIMIT_S = 10.0
_MOST_CHOICES = 2000


class Page:
    """One tab. It is built when first opened, and works only while it is in view."""

    widget: Any
    plots: Sequence[Plot] = ()
    tools: Sequence[Any] = ()  #: controls that sit beside the tabs

    def __init__(self, session: Session) -> None:
        self.session = session

    def edited(self) -> None:
        """The inputs have changed, or an edit was refused."""

    def show(self, result: Result) -> None:
        """There is a new result, or a new way to show it."""

    def expire(self) -> None:
        """What is on show no longer belongs to the inputs."""
        for plot in self.plots:
            plot.expire()

    def wait_until_drawn(self) -> None:
        """Hold up further solves for a moment, so that the browser has the processor."""

    def redo(self, *_: Any) -> None:
        """Show the result again, after a choice on this page."""
        session = self.session
        if session.result and not session.solving:
            session.background.cancel()
            self.expire()
            self.show(session.result)

    def picker(self, kind: Any = ipywidgets.ToggleButtons, **traits: Any) -> Control:
        """A choice of what this page shows."""
        return Control(kind(**traits), self.redo, self.session.lock)

    def later(self, work: Callable[[Job], None]) -> None:
        """Work in the background. A failure takes the place of the plots that it leaves undone."""

        def failed(problem: str) -> None:
            for plot in self.plots:
                if plot.state != "current":
                    plot.say(self.session.in_words(problem))

        def after_design(job: Job) -> None:
            self.session.design.wait()  # a search may still be refining what is on show
            job.check()
            work(job)

        self.session.background.submit(after_design, failed)

    @contextmanager
    def watch(self, job: Job, plot: Plot) -> Iterator[Watcher]:
        """Within this, analyses share the session's store, move the plot's bar, and can stop."""
        shown = time.monotonic()

        def progress(done: int, total: int) -> None:
            nonlocal shown
            self.session.ahead.let_finish()
            job.check()
            if time.monotonic() > shown + 0.25:
                shown = time.monotonic()
                job.deliver(setattr, plot, "progress", done / max(total, 1))

        watcher = Watcher(self.session.store, progress)
        with watched(watcher):
            yield watcher


class DesignPage(Page):
    """The main figure and the schedule at once; then a curve against each slider."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._main, self._schedule = Plot("ik-main"), LateTable("ik-result ik-schedule")
        self._curves = {key: Plot(f"ik-curve ik-curve-{key}") for key in SLIDERS}
        self._column = self.picker(ipywidgets.Dropdown)
        slope, head, price = self._curves.values()
        self.plots = [self._main, slope, head, price]
        grid = box("ik-design", self._main, slope, head, self._schedule, price)
        self.widget = box("ik-stack", grid)
        self.tools = [box("ik-row ik-options", field("Curves of", self._column.widget))]

    def expire(self) -> None:
        """The panel fades the curves meanwhile, so that nothing is sent ahead of the design."""
        self._main.expire()

    def wait_until_drawn(self) -> None:
        self._main.seen.wait(2)

    def show(self, result: Result) -> None:
        session, study = self.session, view(result.case)
        units = session.units
        if result.design is None:
            self._main.say(NO_DESIGN)
            self._schedule.value = ""
        else:
            first_figure = next(iter(study.figures.values()))
            self._main.draw(first_figure.chart(result, units).spec())
            schedule = result_table(result, "schedule", units, markup.MOST_ROWS)
            self._schedule.value = markup.table(schedule)
        for plot in self._curves.values():
            plot.expire()

        columns = study.curves
        if session.opening:  # A dashboard starts with the cost that its optimiser minimises.
            columns = tuple(dict.fromkeys(["annual_cost", *columns]))
        column = self._column.offer([(result.case.term(key).label, key) for key in columns])
        case = quick(result.case)
        spans = {key: session.span(key) for key in SLIDERS}
        here = {key: session.value(key) for key in SLIDERS}
        # Each point of a looped network is a search. A fine curve would only show their scatter.
        fine = not getattr(case, "looped", False)
        patient = case.replace(time_limit_s=min(result.case.time_limit_s, _SEARCH_LIMIT_S))
        if not fine:  # With so few, each can have the time to finish.
            case = patient
        unfinished: list[str] = []  # the curves on which a point has run out of time

        def draw_curve(job: Job, key: str, final: bool, again: bool = False) -> None:
            plot, start = self._curves[key], time.monotonic()
            with self.watch(job, plot):
                if final and fine:
                    table = curve(case, key, steps(*spans[key], _ALL_POINTS))
                    if again:
                        table = with_more_time(patient, table)
                    elif analyses.ran_out_of_time(table).any():
                        unfinished.append(key)
                else:
                    table = curve(case, key, steps(*spans[key], _FEW_POINTS), halvings=0)
                    if fine and time.monotonic() < start + 0.05:  # The finer one will follow.
                        return
                shown = column
                if key == "energy_price" and column in table and analyses.flat(table[column]):
                    shown = "annual_cost"  # which the price moves even while the pipes stay
                caption = explain_curve(patient, table, shown, units, jumps=fine) if final else ""
            chart = curve_chart(table, result, shown, units, here[key])
            if result.design is not None or table.annual_cost.notna().any():
                job.deliver(plot.draw, chart.spec(), final, caption)
            elif final:
                job.deliver(plot.say, NO_CURVE, chart.title)

        def work(job: Job) -> None:
            self.wait_until_drawn()
            for final in (False, True) if fine else (True,):
                for key in SLIDERS:
                    with job.making_way():
                        draw_curve(job, key, final)
            for key in unfinished:
                draw_curve(job, key, final=True, again=True)

        self.later(work)


class FiguresPage(Page):
    """Each of the study's figures, at full width."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._name, self._choice = self.picker(), self.picker(ipywidgets.Dropdown)
        self._choices = box("ik-row ik-options", field("Show", self._choice.widget))
        self.plots = [Plot("ik-large")]
        self.widget = box("ik-stack", box("ik-bar", self._name.widget, self._choices), *self.plots)

    def show(self, result: Result) -> None:
        figures, units, plot = view(result.case).figures, self.session.units, self.plots[0]
        name = self._name.offer([(figure.label, name) for name, figure in figures.items()])
        figure = figures[name]
        options = figure.choices(result) if figure.choices and result.design is not None else ()
        choice = self._choice.offer([(option, option) for option in options[:_MOST_CHOICES]])
        hide(self._choices, not options)
        if result.design is None:
            return plot.say(NO_DESIGN)

        def work(job: Job) -> None:
            with self.watch(job, plot):
                job.deliver(plot.draw, figure.chart(result, units, choice).spec())

        self.later(work)


class TablesPage(Page):
    """Each of the result's tables."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._name, self._table = self.picker(), html(kind="ik-result")
        self.widget = box("ik-stack", self._name.widget, self._table)

    def expire(self) -> None:
        self._table.add_class("ik-outdated")

    def show(self, result: Result) -> None:
        if result.design is None:
            return self._set(markup.text(NO_DESIGN))
        units = self.session.units
        name = self._name.offer([(table_title(key), key) for key in ("summary", *result.tables)])

        def work(job: Job) -> None:
            if name == "summary":
                shown = summary_table(result, units)
            else:
                shown = result_table(result, name, units, markup.MOST_ROWS)
            empty = markup.text("This table has no rows for these inputs.")
            job.deliver(self._set, markup.table(shown, heading=False) if shown.rows else empty)

        def failed(problem: str) -> None:
            self._set(markup.notices([self.session.in_words(problem)], "error"))

        self.session.background.submit(work, failed)

    def _set(self, value: str) -> None:
        self._table.value = value
        self._table.remove_class("ik-outdated")
