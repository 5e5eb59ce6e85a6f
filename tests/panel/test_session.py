"""A panel's state, without a browser."""

import pytest

import irrikit
from irrikit.io.opening import opening
from irrikit.studies.progress import reporting
from irrikit.ui.grids import TableEditor
from irrikit.ui.session import Session
from tests.panel.slow import stall_at

CASE = irrikit.example("mainline")


@pytest.fixture
def session():
    session = Session(CASE)
    session.solve()
    session.wait()
    return session


def cost(session):
    session.wait()
    assert not session.solving
    assert session.result.case == session.case
    return session.result.summary["pipe_cost"]


def test_the_latest_value_wins_over_a_slower_solve(session, monkeypatch):
    solve, shown = type(CASE).solve, []
    started, release = stall_at(40, CASE, monkeypatch)
    session.listen(lambda event: event == "result" and shown.append(session.value("inlet_head_m")))
    session.change({"inlet_head_m": 40})
    stale = session.design._future
    assert started.wait(60)
    assert session.solving
    session.change({"inlet_head_m": 50})
    latest = cost(session)
    release.set()
    stale.result()
    assert shown == [50]
    assert cost(session) == latest == solve(session.case).summary["pipe_cost"]


def test_a_search_can_be_stopped_and_the_next_one_runs_on(session, monkeypatch):
    solve, answers = type(CASE).solve, []

    def search(case):
        with reporting() as report:
            answers.extend(report(share) for share in (0.1, 0.5))
        return solve(case)

    monkeypatch.setattr(type(CASE), "solve", search)
    session.on_search = lambda share: share == 0.5 and session.stop()
    for slope_pct in (-3, -4):
        session.change({"slope_pct": slope_pct})
        assert cost(session)
    assert answers == [False, True, False, True]
    assert "far cheaper design may exist" in session.notes[0]


def test_a_bad_edit_is_kept_aside_and_a_good_one_still_applies(session):
    session.change({"pipe_unit_m": -6})
    assert "pipe_unit_m = -6" in session.problem
    assert (session.case, session.shown("pipe_unit_m")) == (CASE, -6)
    session.change({"energy_price": 0.2})
    assert (session.case.energy_price, session.pending) == (0.2, {"pipe_unit_m": -6})
    session.change({"pipe_unit_m": 0})
    assert cost(session) == pytest.approx(7866.6, abs=0.05)
    assert (session.problem, session.pending) == ("", {})


def test_edits_that_are_valid_only_together(session):
    session.change({"sprinkler.lateral_slope_pct": 1})
    assert session.pending == {"sprinkler.lateral_slope_pct": 1}
    assert "lateral_length_m" in session.problem
    session.change({"sprinkler.lateral_length_m": 200})
    assert (session.case.sprinkler.rise_m, session.problem) == (2, "")


def test_a_crash_brings_back_the_last_design_and_shows_no_details(session, monkeypatch):
    monkeypatch.setattr(type(CASE), "solve", lambda _: 1 / 0)
    session.change({"slope_pct": -3})
    assert cost(session) == pytest.approx(7908.6)
    assert session.problem.startswith("irrikit failed on this (ZeroDivisionError).")
    assert session.pending == {"slope_pct": -3}


def test_undo_and_reset(session):
    session.change({"slope_pct": -3})
    session.change({"inlet_head_m": 500})
    assert session.span("inlet_head_m")[1] >= 500
    session.reset()
    assert (session.case, session.span("inlet_head_m")) == (CASE, (20, 80))
    session.undo()
    session.undo()
    assert session.case == CASE.replace(slope_pct=-3)


def test_undo_drops_a_refused_edit_before_a_good_one(session):
    session.change({"slope_pct": -3})
    session.change({"inlet_head_m": "4o"})
    session.undo()
    assert (session.case.slope_pct, session.pending, session.problem) == (-3, {}, "")
    session.undo()
    assert session.case == CASE


def test_reset_forgets_a_case_whose_opening_was_undone(session):
    session.open(irrikit.example("lateral"))
    session.wait()
    session.undo()
    session.change({"slope_pct": -3})
    session.reset()
    assert session.case == CASE


def test_a_visitor_cannot_lift_the_time_limit(session):
    session.change({"time_limit_s": 5000})
    assert session.case == CASE
    session.change(session.problem.cure)
    assert (session.case.time_limit_s, session.pending) == (60, {})
    session.open(CASE.replace(time_limit_s=5000))
    assert session.case.time_limit_s == 60


def test_reset_narrows_the_head_slider_after_a_high_automatic_head():
    session = Session(CASE.replace(inlet_head_m="auto"))
    session.listen(lambda _: session.span("inlet_head_m"))  # as the slider does
    usual = session.span("inlet_head_m")
    session.change({"slope_pct": 30})
    session.wait()
    assert session.span("inlet_head_m")[1] > 150
    session.reset()
    session.wait()
    assert session.span("inlet_head_m") == usual


def test_one_step_leads_to_the_paper_and_one_back_with_the_edits():
    start = opening("mainline")
    session = Session(CASE, start)
    assert (session.case, session.span("slope_pct")) == (start.case, start.spans["slope_pct"])
    session.change({"energy_price": 0.123})
    session.switch()
    assert (session.case, session.span("inlet_head_m")) == (CASE, (20, 80))
    session.switch()
    assert session.case == start.case.replace(energy_price=0.123)
    session.undo()
    assert (session.case, session.on_opening) == (CASE, False)
    session.switch()
    session.reset()
    assert (session.case, session.on_opening) == (start.case, True)
    session.wait()


def test_only_edits_beyond_the_sliders_count_as_unsaved(session):
    session.change({"slope_pct": -3})
    assert not session.unsaved
    session.change({"pipe_unit_m": 0})
    assert session.unsaved
    session.mark_saved(session.case)
    assert not session.unsaved


def test_a_blank_row_holds_up_no_edit(session):
    editor = TableEditor(session, "sections")
    editor._asked({"do": "add"})
    editor._asked({"do": "edit", "row": 0, "key": "length_m", "text": "24"})
    editor.refresh()
    assert (session.case.sections[0].length_m, session.pending) == (24, {})
    assert editor._grid.page["total"] == len(CASE.sections) + 1
    editor._asked({"do": "delete", "row": len(CASE.sections)})
    editor.refresh()
    assert editor._grid.page["total"] == len(session.case.sections) == len(CASE.sections)


def test_a_page_that_has_just_loaded_is_sent_the_answer_again(monkeypatch):
    panel, sent = irrikit.panel("mainline"), []
    monkeypatch.setattr(panel._headlines, "send_state", lambda key=None: sent.append(key))
    panel._view_count = 1
    assert "value" in sent
