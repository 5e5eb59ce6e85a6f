"""Begin a design while the hand is still on the slider. Nothing is shown until it lets go."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic

from irrikit.core.sizing import turns
from irrikit.sensitivity.runner import Cancelled
from irrikit.studies.case import Case
from irrikit.studies.result import Result

#: A case that last took longer than this is not begun early, in s. A guess would waste too much.
_QUICK_S = 0.5


@dataclass
class _Guess:
    """A case that the user may be about to ask for."""

    case: Case
    begun: float = field(default_factory=monotonic)
    future: Future[Result] | None = None


class Ahead:
    """Solves a panel's cases, and keeps at most one guess at the next."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1, "irrikit-ahead")
        self._guess: _Guess | None = None
        self._last_took_s = 0.0

    def begin(self, case: Case) -> None:
        """Start on a case that may be wanted, in place of any earlier guess."""
        # A looped network is a search, which must show its progress and be open to stopping.
        if self._last_took_s > _QUICK_S or getattr(case, "looped", False):
            return
        guess = self._guess = _Guess(case)
        guess.future = self._pool.submit(self._try, guess)

    def solve(self, case: Case) -> Result:
        """A case's result. It is that of the guess, if the guess was right and has begun."""
        start, guess = monotonic(), self._guess
        try:
            if guess and guess.future and guess.case == case and not guess.future.cancel():
                with suppress(Cancelled):  # a newer guess has taken its place
                    return guess.future.result()
            self._guess = None
            return _with_review(case)
        finally:
            if self._guess is guess:  # it serves only once
                self._guess = None
            self._last_took_s = monotonic() - start

    def let_finish(self) -> None:
        """Wait a moment for the guess. Work in the background calls this, so as not to slow it."""
        guess = self._guess
        if guess and guess.future:
            wait([guess.future], max(guess.begun + _QUICK_S - monotonic(), 0))

    def _try(self, guess: _Guess) -> Result:
        def check() -> None:
            if self._guess is not guess:
                raise Cancelled

        check()
        with turns.taking(threading.Lock(), check):  # which checks around each call of the solver
            return _with_review(guess.case)


def _with_review(case: Case) -> Result:
    result = case.solve()
    _ = result.warnings  # The review is made now, while it keeps no slider waiting.
    return result
