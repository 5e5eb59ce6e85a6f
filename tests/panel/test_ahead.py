"""A design that is begun before the slider is let go is used only if it is the one asked for."""

import pytest

import irrikit
from irrikit.ui import ahead
from irrikit.ui.session import Session
from tests.panel.slow import stall_at

CASE = irrikit.example("mainline")


@pytest.fixture(autouse=True)
def any_computer_is_quick(monkeypatch):
    monkeypatch.setattr(ahead, "_QUICK_S", 60.0)


def opened(case=CASE):
    session = Session(case)
    session.solve()
    session.wait()
    return session


@pytest.fixture
def session():
    return opened()


@pytest.fixture
def solved(session, monkeypatch):
    """The inlet head of each case that is solved from now on."""
    heads, solve = [], type(CASE).solve
    monkeypatch.setattr(type(CASE), "solve", lambda c: heads.append(c.inlet_head_m) or solve(c))
    return heads


def hold_at(session, head_m):
    session.expect({"inlet_head_m": head_m})
    session.ahead.let_finish()


def let_go(session, **changes):
    session.change(changes)
    session.wait()
    assert session.result.case == session.case
    return dict(session.result.summary)


def test_a_right_guess_is_solved_once_and_changes_nothing_until_then(session, solved):
    events = []
    session.listen(events.append)
    hold_at(session, 50.0)
    assert (solved, events, session.case, len(session.history)) == ([50], [], CASE, 0)
    summary = let_go(session, inlet_head_m=50.0)
    assert solved == [50]
    assert summary == dict(CASE.replace(inlet_head_m=50).solve().summary)


@pytest.mark.parametrize(
    "changes", [{"inlet_head_m": 50.1}, {"inlet_head_m": 50.0, "slope_pct": -1.0}]
)
def test_a_wrong_guess_is_never_shown(session, changes):
    hold_at(session, 50.0)
    assert let_go(session, **changes) == dict(CASE.replace(**changes).solve().summary)


def test_a_guess_without_a_rule_does_not_serve_a_case_with_one(session):
    def only_the_widest(m):
        yield "Widest", m.laid_m[:, :-1].sum() == 0

    hold_at(session, 50.0)
    session.open(CASE.replace(inlet_head_m=50.0).with_rules(only_the_widest))
    session.wait()
    assert session.result.summary["pipe_cost"] == pytest.approx(522 * CASE.pipes[-1].price)


def test_a_slow_wrong_guess_holds_nothing_up(session, monkeypatch):
    started, release = stall_at(40, CASE, monkeypatch)
    session.expect({"inlet_head_m": 40.0})
    assert started.wait(60)
    session.expect({"inlet_head_m": 50.0})  # this one has to wait behind it
    assert let_go(session, inlet_head_m=50.0)["inlet_head_m"] == 50
    assert not release.is_set()
    release.set()


def test_a_bad_value_is_passed_over_and_an_error_waits_for_the_release(session, monkeypatch):
    hold_at(session, -5.0)
    monkeypatch.setattr(type(CASE), "solve", lambda _: 1 / 0)
    hold_at(session, 50.0)
    assert (session.problem, session.pending) == ("", {})
    session.change({"inlet_head_m": 50.0})
    session.wait()
    assert "ZeroDivisionError" in session.problem
    assert session.case == CASE


def test_a_slow_case_is_not_guessed_at(session, solved, monkeypatch):
    monkeypatch.setattr(ahead, "_QUICK_S", 0.0)
    hold_at(session, 50.0)
    let_go(session, inlet_head_m=45.0)
    assert solved == [45]
