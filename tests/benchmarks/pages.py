"""Each example and dashboard in Chromium: its first load, and a slider's release to the redraw."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import sleep

import irrikit
from irrikit.io.casefile import example_names
from tests.benchmarks.harness import Measure, Row
from tests.browser.harness import chromium, open_page, serve, visitor
from tests.browser.panel import drag, nudge, settle, tap, turn

#: Moves, as shares of each slider's range, that leave every example with a design.
_MOVES = [("inlet_head_m", 0.05), ("slope_pct", -0.02), ("energy_price", 0.1)] * 5
#: A key gives the kernel no warning, so these times hold the whole solve.
_KEYS = [(key, "ArrowRight" if share > 0 else "ArrowLeft") for key, share in _MOVES[:9]]
_DASHBOARDS = ("mainline", "lateral", "subunit", "network", "network_pumped", "micro_system")
_LOADED = """(function look() {
  const shown = document.querySelector("body[data-state=ready] .ik-main[data-state=current]");
  if (shown) window.loaded = performance.now();
  else requestAnimationFrame(look);
})()"""


def load(page, path):
    """The seconds from asking for a page to its main figure."""
    page.add_init_script(_LOADED)
    return open_page(page, path).wait_for_function("window.loaded").json_value() / 1000


def _row(name, times, target):
    note = f"target: {target}; slowest {max(times) * 1000:,.0f} ms"
    return Row(name, Measure(median(times), None, None), note=note)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for name in example_names():
            irrikit.save(irrikit.example(name), Path(folder, f"{name}.toml"))
        with serve(folder) as server:
            for name in example_names():
                yield from _example(browser, server, name)
        with serve() as server:
            for name in _DASHBOARDS:
                with visitor(browser, server.url) as page:
                    load(page, f"dashboards/{name}.ipynb")
                    yield _row(f"Dashboard {name}, as it opens: slider", _moves(page), "150 ms")
                    yield _row(f"Dashboard {name}, as it opens: key", _taps(page), "150 ms")


def _taps(page):
    times = []
    for key, arrow in _KEYS:
        settle(page)
        times.append(tap(page, key, arrow))
    return times


def _moves(page):
    times = []
    for key, share in _MOVES:
        settle(page)
        times.append(nudge(page, key, share))
        assert page.locator(".ik-main .plot-container").count(), "there is no design to draw"
    return times


def _example(browser, server, name):
    loads = []
    for _ in range(3):  # each in a new profile, with an empty cache
        sleep(4)  # for the server's spare kernel
        with visitor(browser, server.url) as page:
            loads.append(load(page, f"{name}.toml"))
    yield _row(f"Page {name}: cold load", loads, "6 s")

    with visitor(browser, server.url) as page:
        load(page, f"{name}.toml")
        yield _row(f"Page {name}: slider", _moves(page), "150 ms")
        yield _row(f"Page {name}: key", _taps(page), "150 ms")

        turn(page, "Sensitivity")
        times = []
        for i in range(9):  # each new price starts the map again
            seconds = drag(page, "energy_price", 0.2 + 0.04 * i)
            times += [seconds] * page.evaluate("window.interrupted")
        yield _row(f"Page {name}: slider during a map", times, "150 ms")
        assert page.faults == []
