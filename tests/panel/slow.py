"""A solve that waits, for tests of what a panel does meanwhile."""

import threading


def stall_at(head_m, case, monkeypatch):
    """Hold up the solve at one inlet head. Gives the events that it has begun, and may go on."""
    started, release, solve = threading.Event(), threading.Event(), type(case).solve

    def slow(variant):
        if variant.inlet_head_m == head_m:
            started.set()
            release.wait(60)
        return solve(variant)

    monkeypatch.setattr(type(case), "solve", slow)
    return started, release
