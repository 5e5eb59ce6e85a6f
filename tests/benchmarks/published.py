"""Each example as one page: the time to publish it, its size, and its speed in Chromium."""

import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import irrikit
from irrikit.io.casefile import example_names
from tests.benchmarks.harness import Measure, Row
from tests.browser.harness import chromium, visitor

#: The time from the request to the frame with the main figure, in ms.
_OPENING = """
const frame = () => document.querySelector(".ik-main[data-state=current]")
  ? requestAnimationFrame(() => window.opened = performance.now()) : requestAnimationFrame(frame);
frame();
"""
#: Moves a slider by some stops. Gives the ms until the design is drawn and laid out, and the curves
#: too, or nothing if there is no design to draw or the slider is at its end.
_MOVE = """async ([key, by]) => {
  const panel = document.querySelector(".ik-panel");
  const input = panel.querySelector(`[name=${key}]`), before = input.value;
  while (panel.ariaBusy !== "false") await new Promise(requestAnimationFrame);
  await new Promise((resolve) => setTimeout(resolve, 100));  // for the last move to be painted
  const start = performance.now();
  input.value = +before + by;
  if (input.value === before) return null;
  input.dispatchEvent(new Event("input"));
  for (let turn = 0; turn < 200; turn++) await null;  // plotly draws in a chain of promises
  document.body.offsetHeight;
  const design = performance.now() - start;
  while (panel.ariaBusy !== "false") await new Promise(requestAnimationFrame);
  const whole = performance.now() - start;
  return panel.querySelector(".ik-main .plot-container") && [design, whole];
}"""
_MOVES = [(key, by) for by in (1, -1, -1, 1) for key in ("inlet_head_m", "slope_pct")]


def in_browser(browser, path):
    """The median seconds to open a page, to redraw its design, and to redraw all of it."""
    openings, moves = [], []
    for _ in range(3):
        with visitor(browser, path.as_uri()) as page:
            page.add_init_script(_OPENING)
            page.goto(path.as_uri())
            openings.append(page.wait_for_function("window.opened").json_value())
            moves += filter(None, [page.evaluate(_MOVE, move) for move in _MOVES])
    return [median(times) / 1000 for times in (openings, *zip(*moves, strict=True))]


def run():
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for name in example_names():
            start = perf_counter()
            path = irrikit.publish(name, Path(folder, f"{name}.html"), progress=False)
            publishing = Measure(perf_counter() - start, None, None)
            opening, design, whole = in_browser(browser, path)
            note = (
                f"{path.stat().st_size / 1e6:.1f} MB; opens in {opening:.2f} s; a slider redraws "
                f"the design in {1000 * design:.0f} ms, and the curves too in {1000 * whole:.0f} ms"
                " (targets: 60 s, 8 MB, 1.5 s and 50 ms)"
            )
            yield Row(f"Publish {name}", publishing, note=note)
