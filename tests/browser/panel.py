"""Work a panel as a user does, and read what it shows."""

from axe_playwright_python.sync_playwright import Axe

SLIDERS = ("slope_pct", "inlet_head_m", "energy_price")
_BUSY = (
    ".ik-solving, .ik-outdated, .ik-panel .ik-plot:not([data-state=current]), [data-waiting], "
    ".ik-answer[aria-busy=true]"
)

#: Keeps in ``window.latency`` the milliseconds from the next release of the mouse, or press of a
#: key, to the first frame that has the new design: its main figure if that is in view, or else its
#: headline cards.
#: ``window.interrupted`` says whether a plot was still being worked out at the release.
_STOPWATCH = """() => {
  window.latency = new Promise((resolve) => {
    let start, busy = false;
    const panel = document.querySelector(".ik-panel"), main = panel.querySelector(".ik-main");
    const release = () => {
      start = performance.now();
      window.interrupted = !!panel.querySelector(".ik-plot:not([data-state=current])");
    };
    for (const kind of ["mouseup", "keydown"]) {
      addEventListener(kind, release, { capture: true, once: true });
    }
    const watcher = new MutationObserver((changes) => {
      busy ||= changes.some((change) => change.target === (main ?? panel));
      const done = main ? main.dataset.state === "current" : !panel.matches(".ik-solving");
      if (!(start && busy && done)) return;
      watcher.disconnect();
      requestAnimationFrame(() => resolve(performance.now() - start));
    });
    watcher.observe(main ?? panel, { attributeFilter: [main ? "data-state" : "class"] });
  });
}"""


def settle(page):
    """Wait until everything on show is current."""
    page.wait_for_selector(".ik-card", state="attached")
    page.wait_for_function("busy => !document.querySelector(busy)", arg=_BUSY)


def drag(page, key, share):
    """Drag a slider to a share of its range. Returns the seconds until the design is redrawn."""
    x, y, track = _handle(page, key)
    beyond = {0: -5, 1: 5}.get(share, 0)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"] + beyond, y, steps=2)
    page.evaluate(_STOPWATCH)
    page.wait_for_timeout(100)  # a hand stops before it lets go
    page.mouse.up()
    return _latency(page, f"dragging {key} to {share}")


def nudge(page, key, by):
    """Drag a slider on by a share of its range."""
    x, _, track = _handle(page, key)
    return drag(page, key, (x - track["x"]) / track["width"] + by)


def tap(page, key, arrow):
    """Press an arrow key on a slider. Returns the seconds until the design is redrawn."""
    page.locator(f".ik-{key} [role=slider]").focus()
    page.evaluate(_STOPWATCH)
    page.keyboard.press(arrow)
    return _latency(page, f"pressing {arrow} on {key}")


def _latency(page, deed):
    limit = "new Promise((resolve) => setTimeout(resolve, 100000))"
    latency = page.evaluate(f"Promise.race([window.latency, {limit}])")
    assert latency, f"no new design after {deed}"
    return latency / 1000


def _handle(page, key):
    """The middle of a slider's handle, and the box of its track."""
    handle = page.locator(f".ik-{key} [role=slider]")
    handle.scroll_into_view_if_needed()
    at, track = handle.bounding_box(), page.locator(f".ik-{key} .noUi-base").bounding_box()
    return at["x"] + at["width"] / 2, at["y"] + at["height"] / 2, track


def enter(field, text):
    field.fill(str(text))
    field.press("Enter")


def box(page, key):
    """The box beside a slider."""
    return page.locator(f".ik-{key} input[type=text]")


def turn(page, *tabs):
    """Open a tab, and then one within it."""
    for name in tabs:
        page.locator(".ik-panel .widget-toggle-button").get_by_text(name, exact=True).click()
        page.wait_for_timeout(100)


def cards(page):
    """The headline figures by key, unrounded. One with no value is None."""
    pairs = page.locator(".ik-card").evaluate_all(
        "cards => cards.map(card => [card.dataset.key, card.dataset.value])"
    )
    return {key: _value(text) for key, text in pairs}


def _value(text):
    try:
        return float(text)
    except ValueError:
        return None if text == "None" else text


def serious_faults(page, within="html"):
    """What axe-core finds serious or critical, once the page is current."""
    settle(page)
    page.wait_for_timeout(300)  # for what was faded to come back
    return axe_faults(page, within)


def axe_faults(page, within="html"):
    """What axe-core finds serious or critical in the page as it is."""
    return [
        (violation["id"], [node["html"][:150] for node in violation["nodes"][:3]])
        for violation in Axe().run(page, within).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]


def clipped(page):
    """The words in any plot that reach past its edge."""
    return page.locator(".ik-canvas").evaluate_all(
        """plots => plots.flatMap(plot => {
          const edge = plot.getBoundingClientRect();
          return [...plot.querySelectorAll("text")].filter(text => {
            const at = text.getBoundingClientRect(), scrolls = text.closest(".legend");
            const above = at.top < edge.top - 3 || at.bottom > edge.bottom + 3;
            return at.width && (at.left < edge.left - 1 || at.right > edge.right + 1
              || above && !scrolls);
          }).map(text => text.textContent);
        })"""
    )
