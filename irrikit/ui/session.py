"""What one panel knows. There are no widgets here, so it is tested without a browser."""

import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import ceil, floor
from typing import Any, Literal, NamedTuple

from irrikit.core.inputs import InputError, Spec
from irrikit.core.messages import Key, Message, Quantity
from irrikit.core.units import Units
from irrikit.io.exports.display import in_words
from irrikit.io.opening import Opening
from irrikit.io.project import current_note, still_default
from irrikit.sensitivity.frames import SLIDERS, span
from irrikit.sensitivity.runner import Store
from irrikit.studies.case import Case
from irrikit.studies.in_use import all_keys
from irrikit.studies.progress import watching
from irrikit.studies.result import Result
from irrikit.studies.view import view
from irrikit.ui.ahead import Ahead
from irrikit.ui.draft import Draft
from irrikit.ui.lane import Job, Lane
from irrikit.ui.typed import check_read

#: A visitor may raise the time limit to this, or to that of the case that was served.
TIME_LIMIT_S = 60.0
#: From this head up, the slider of a user's own case runs round that case's head.
_LEAST_OWN_HEAD_M = 5.0

Event = Literal["inputs", "solving", "result"]


class Step(NamedTuple):
    """A state that a panel can go back to."""

    case: Case
    #: The case that Reset returns to.
    opened: Case
    #: Whether ``case`` is the dashboard's opening, or was reached by editing it.
    on_opening: bool


class Session:
    """The case on show, its result, and the edits that have not been accepted.

    A bad edit never touches the case. It waits in ``pending`` and is tried again with each later
    edit, since some inputs are valid only together.

    Args:
        served: The case that the page was given. On a dashboard, it is the paper's.
        opening: The least-cost case to show first, if there is one.
    """

    def __init__(self, served: Case, opening: Opening | None = None) -> None:
        self.lock = threading.RLock()
        self.served = served
        self.opening = opening
        self.on_opening = opening is not None
        self.case = self.opened = self._saved = opening.case if opening else served
        self.result: Result | None = None  #: It is out of date while ``solving``.
        self.solving = False
        self.pinned: Result | None = None
        self.pending: dict[str, Any] = {}
        self.problem = ""  #: Why the last request was refused.
        self.notes: Sequence[str] = ()  #: About the last file that was read.
        self.drafts: dict[str, Draft] = {}  #: Unfinished new projects, by study.
        self.draft: Draft | None = None  #: The one on show, in place of the case.
        self.history: deque[Step] = deque(maxlen=50)
        self.store = Store()
        self.design = Lane(self.lock)
        self.ahead = Ahead()
        self.background = Lane(self.lock, urgent=False)
        #: Is told the share of a long search that is done, with the lock held.
        self.on_search: Callable[[float], None] = lambda _: None
        self._stopped: Job | None = None
        self._units = Units()
        self._finished: dict[Case, Draft] = {}
        #: Cases that the page can give again, such as examples. They are nobody's work.
        self._not_own = [served, self.case]
        self._spans: dict[str, tuple[float, float]] = {}
        self._listeners: list[Callable[[Event], None]] = []
        self._longest_s = max(TIME_LIMIT_S, served.time_limit_s)
        self._on_show = self._opening_as_left = self._step()

    def listen(self, listener: Callable[[Event], None]) -> None:
        """Have ``listener`` called, with the lock held, whenever something changes."""
        self._listeners.append(listener)

    @property
    def units(self) -> Units:
        """The display units, in the case's currency."""
        return replace(self._units, currency=self.case.currency)

    def in_words(self, message: str) -> str:
        """A message in the display units, with inputs named by their labels."""
        return in_words(message, self.case, self.units)

    @property
    def is_own(self) -> bool:
        """Whether the case began as the user's own project or file."""
        return self.opened not in self._not_own

    @property
    def has_work(self) -> bool:
        """Whether the user has given more than the sliders' values."""
        edited = self._differs(self.opened) or bool(self.pending.keys() - set(SLIDERS))
        return edited or self.is_own

    @property
    def unsaved(self) -> bool:
        """Whether there is work that the user has no file of."""
        return self.has_work and self._differs(self._saved)

    def _differs(self, other: Case) -> bool:
        """Whether the case differs from another in more than the sliders' values."""
        keys = (key for key in all_keys(self.kind) if key not in SLIDERS)
        case = self.case
        return other.study != case.study or any(case.get(key) != other.get(key) for key in keys)

    def mark_saved(self, case: Case) -> None:
        """The user has a file of this case."""
        with self.lock:
            self._saved = case
            self._tell("inputs")

    def shown(self, key: str) -> Any:
        """An input as its control should show it: a pending edit stays in view."""
        return self.pending[key] if key in self.pending else self.case.get(key)

    @property
    def kind(self) -> type[Case]:
        """The class of case whose inputs the forms show."""
        return type(self.case)

    def spec(self, key: str) -> Spec:
        """An input's declaration, with the label and the unit that it has in this case."""
        spec = self.case.spec(key)
        if key in SLIDERS:
            label, unit = self.case.term(key)
            return replace(spec, label=label, unit=unit)
        return spec

    def defaults(self) -> set[str]:
        """The keys whose values are still those that a new project starts from."""
        return still_default(self.case) - self.pending.keys()

    def value(self, key: str) -> float | None:
        """A slider's value. For an automatic head it is the one that was last chosen."""
        value = self.case.get(key)
        if value == "auto":
            return self.result.summary[key] if self.result else None
        return value

    def span(self, key: str) -> tuple[float, float]:
        """A slider's range. It grows to hold the slider's value, and otherwise stays put."""
        value = self.value(key)
        if self.solving and self.case.get(key) == "auto":
            value = None  # The head that was last chosen belongs to another case.
        wide_low, wide_high = span(self.case, key, value)
        low, high = wide_low, wide_high
        if key in self._spans:
            low, high = self._spans[key]
        elif self.opening and self.on_opening:
            low, high = self.opening.spans[key]
        elif key == "inlet_head_m" and self.is_own:  # The usual heads are those of the examples.
            if value is None:
                return low, high
            if value >= _LEAST_OWN_HEAD_M:
                low, high = floor(0.7 * value), min(ceil(1.5 * value), self.case.spec(key).high)
        if value is not None and value < low:
            low = wide_low
        if value is not None and value > high:
            high = wide_high
        self._spans[key] = low, high
        return low, high

    def change(self, changes: Mapping[str, Any], notes: Sequence[str] = ()) -> None:
        """Edit some inputs. ``changes`` are arguments for ``case.replace``."""
        with self.lock:
            self.notes = notes
            wanted = self.pending | dict(changes)
            try:
                case = self._edited(wanted)
                self.pending, self.problem = {}, ""
            except InputError as error:
                self.pending, self.problem = wanted, error.message
                # The fault may lie in an earlier edit, which should not hold up this one.
                try:
                    case = self._edited(changes)
                except InputError:
                    case = self.case
                else:
                    self.pending = {key: wanted[key] for key in wanted if key not in changes}
            if case == self.case:
                return self._tell("inputs")
            self.history.append(self._step())
            self.case = case
            self.solve({key: wanted[key] for key in wanted if key not in self.pending})

    def expect(self, changes: Mapping[str, Any]) -> None:
        """Begin on edits that the user seems about to make. Nothing changes until they are made."""
        with self.lock, suppress(InputError):
            case = self._edited(self.pending | dict(changes))
            if case != self.case and not self.solving:
                self.ahead.begin(case)

    def open(
        self, case: Case, notes: Sequence[str] = (), on_opening: bool = False, own: bool = True
    ) -> None:
        """Turn to another case, which is the user's ``own`` work or not. Reset comes back to it."""
        with self.lock:
            if case.time_limit_s > self._longest_s:
                notes = [*notes, f"The time limit is cut to {self._longest_s:g} s on this page."]
                case = case.replace(time_limit_s=self._longest_s)
            if self.case.rules and not case.rules:
                notes = [*notes, "Your own rules do not apply to this case. Undo brings them back."]
            self._not_own = [other for other in self._not_own if other != case]
            if not own:
                self._not_own.append(case)
            self.draft = None
            self._go_to(Step(case, case, on_opening), notes)

    def start_project(self, study: str, afresh: bool = False) -> Draft:
        """Show the draft of a new project. Unless ``afresh``, it is as it was left."""
        with self.lock:
            if afresh or study not in self.drafts:
                changed = partial(self._tell, "inputs")
                self.drafts[study] = Draft(study, self.lock, lambda: self._units, changed)
            self.draft = self.drafts[study]
            self.background.cancel()
            self._tell("inputs")
            return self.drafts[study]

    def leave_project(self) -> None:
        """Go back from a draft to the case."""
        with self.lock:
            self.draft = None
            self._tell("inputs" if self.solving else "result")

    def finish_project(self, case: Case, notes: Sequence[str]) -> None:
        """Open the case that a draft has become."""
        with self.lock:
            self._finished[case] = self.drafts.pop(case.study)
            self.open(case, notes)

    def switch(self) -> None:
        """Go from a dashboard's opening to the paper's case, or back to the opening as left."""
        with self.lock:
            if self.on_opening:
                self.open(self.served, own=False)
            else:
                self._go_to(self._opening_as_left)

    def reset(self) -> None:
        """Go back to the case as it was opened."""
        with self.lock:
            self._go_to(Step(self.opened, self.opened, self.on_opening))

    def undo(self) -> None:
        """Go back one step. An edit that has not been accepted is the first to go."""
        with self.lock:
            if self.pending:
                self.discard()
            elif self.history:
                step = self.history.pop()
                if step.opened != self.opened and self.opened in self._finished:
                    # Undoing a new project goes back to its draft, so that nothing is lost.
                    self.draft = self.drafts[self.case.study] = self._finished[self.opened]
                self._go_to(step, remember=False)

    def refuse(self, problem: str) -> None:
        """Say why a request came to nothing."""
        with self.lock:
            self.problem, self.notes = problem, ()
            self._tell("inputs")

    def discard(self) -> None:
        """Forget the pending edits and the messages."""
        with self.lock:
            self.pending = {}
            self.refuse("")

    def show_in(self, **units: Any) -> None:
        """Change the display units. The arguments are those of ``Units``."""
        with self.lock:
            self._units = replace(self._units, **units)
            self._tell("inputs" if self.solving else "result")

    def pin(self) -> None:
        """Keep the design on show, to compare others with."""
        with self.lock:
            if self.result and self.result.design is not None and not self.solving:
                self.pinned = self.result
                self._tell("result")

    def solve(self, edits: Mapping[str, Any] | None = None) -> None:
        """Start on the current case.

        If that raises, the last design and its case come back, and ``edits`` become pending.
        """
        step, earlier = self._step(), self.result

        def work(job: Job) -> None:
            def searching(share: float) -> bool:
                job.deliver(self.on_search, share)
                return self._stopped is job

            if earlier and (sound := view(step.case).first_look(step.case, earlier)):
                job.deliver(solved, sound)
            with watching(searching):
                result = self.ahead.solve(step.case)
            job.deliver(solved, result)

        def solved(result: Result) -> None:
            self.result, self.solving, self._on_show = result, False, step
            self._tell("result")

        def failed(problem: str) -> None:
            self.solving, self.problem = False, problem
            self.pending |= edits or {}
            if self.result:
                self.case, self.opened, self.on_opening = self._on_show
                self._spans = {}
            self._tell("result")

        with self.lock:
            self.solving = True
            self.background.cancel()
            self._tell("solving")
            self.design.submit(work, failed)

    def stop(self) -> None:
        """End a long search, and take its best design so far."""
        with self.lock:
            self._stopped = self.design.job
            self.notes = ["You stopped the search, so a far cheaper design may exist."]

    def wait(self, seconds: float | None = None) -> None:
        """Return once the design and the open page's figures are done."""
        self.design.wait(seconds)
        self.background.wait(seconds)

    def _step(self) -> Step:
        return Step(self.case, self.opened, self.on_opening)

    def _edited(self, changes: Mapping[str, Any]) -> Case:
        check_read(dict(changes))
        case = self.case.replace(**changes)
        if (note := current_note(case)) != case.note:
            case = case.replace(note=note)
        if case.time_limit_s > self._longest_s:
            raise InputError(
                Message(
                    "page-time-limit",
                    "{key} is too long: a page allows up to {most}.",
                    cure={"time_limit_s": self._longest_s},
                    key=Key("time_limit_s"),
                    most=Quantity(self._longest_s, "s"),
                )
            )
        return case

    def _go_to(self, step: Step, notes: Sequence[str] = (), remember: bool = True) -> None:
        """Start afresh from a step, with no pending edits and the sliders' usual ranges."""
        self.pending, self.problem, self.notes, self._spans = {}, "", notes, {}
        if remember and step.case != self.case:
            self.history.append(self._step())
        if self.on_opening:
            self._opening_as_left = self._step()
        self.case, self.opened, self.on_opening = step
        self.solve()

    def _tell(self, event: Event) -> None:
        for listener in self._listeners:
            listener(event)
