"""The panel under the real server, worked as a user would, and checked against Python's answers."""

import openpyxl
import pytest
from playwright.sync_api import expect

import irrikit
from irrikit.io.exports.answer import answer, find_rivals
from irrikit.io.opening import opening
from tests.browser.harness import LAPTOP, PHONE, open_page, wait_until
from tests.browser.panel import (
    SLIDERS,
    axe_faults,
    box,
    cards,
    clipped,
    drag,
    enter,
    serious_faults,
    settle,
    turn,
)
from tests.browser.visits import shows

MAINLINE = irrikit.example("mainline")
PRICES = "Preços 2026\n\nNome;Diâmetro interno (mm);Preço (por m)\nA;97,2;12,50\nB;146,3;30,25\n"
CLASSED_PRICES = """Name,Bore (mm),Class (bar),Price
PVC 110,99.4,10,8.6
PVC 160,144.6,10,17.9
PVC 225,203.4,10,35
"""
LISTEN_FOR_HANDS = """() => {
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    const found = text.match(/{"which":[^}]*}/);
    if (found) window.held = JSON.parse(found[0]);
    return send.call(this, data);
  };
}"""
PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
}"""


def dashboard(page, query=""):
    """The mainline's, on the paper's case. If it is open already it is reset, which is quicker."""
    if query or "dashboards/mainline" not in page.url or not cards(page):
        open_page(page, f"dashboards/mainline.ipynb{query or '?start=case'}")
        settle(page)
    else:
        reopen(page)


def reopen(page):
    page.get_by_label("Pressure in").select_option("m")
    turn(page, "Files")
    page.get_by_role("button", name="Mainline", exact=True).click()
    shows(page, MAINLINE)
    turn(page, "Design")


def upload(page, button, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(path)


def download(page, button, folder):
    with page.expect_download() as saving:
        page.get_by_role("button", name=button, exact=True).click()
    saving.value.save_as(path := folder / saving.value.suggested_filename)
    return path


def test_a_slider_that_is_held_tells_the_kernel_the_very_value_that_it_will_send(page):
    dashboard(page)
    page.evaluate(LISTEN_FOR_HANDS)
    for which, key in enumerate(SLIDERS):
        before = box(page, key).input_value()
        drag(page, key, 0.83 if key == "inlet_head_m" else 0.17)
        expect(box(page, key)).not_to_have_value(before)
        told = page.evaluate("window.held")
        assert told["which"] == which
        assert float(told["value"]) == pytest.approx(float(box(page, key).input_value()), abs=1e-11)


def test_a_number_of_many_digits_stays_on_one_line_inside_its_card(page):
    dashboard(page)
    enter(box(page, "energy_price"), 900000)
    shows(page, MAINLINE.replace(energy_price=900_000))
    for viewport in (PHONE, LAPTOP):
        page.set_viewport_size(viewport)
        fits = page.evaluate(  # in one step, as the cards are replaced when the answer is complete
            """[...document.querySelectorAll(".ik-card b")].map(number => {
              const lines = number.getClientRects(), card = number.closest(".ik-card");
              return lines.length === 1 && lines[0].right < card.getBoundingClientRect().right;
            })"""
        )
        assert fits == [True] * len(cards(page))


def test_the_opening_the_papers_case_and_back(page):
    start = opening("mainline").case
    open_page(page, "dashboards/mainline.ipynb")
    shows(page, start)
    settle(page)
    sentence = page.locator(".ik-answer")
    units = irrikit.Units(currency=start.currency)
    expect(sentence).to_have_text(answer(start.solve(), units, find_rivals(start)))
    for key in SLIDERS[:2]:
        expect(page.locator(f".ik-curve-{key}")).to_be_in_viewport(ratio=0.95)
        expect(page.locator(f".ik-curve-{key} h3")).to_contain_text("Annual cost against")

    drag(page, "inlet_head_m", 1)
    expect(page.locator(".ik-auto input")).not_to_be_checked()
    expect(sentence).to_contain_text("more than the best one")
    dragged = start.replace(inlet_head_m=float(box(page, "inlet_head_m").input_value()))
    pipes = page.locator(".ik-schedule tbody td:nth-child(2)")
    expect(pipes).to_have_text(list(dragged.solve().tables["schedule"]["pipe"]))
    page.get_by_role("button", name="Show the paper's case").click()
    shows(page, MAINLINE)
    expect(pipes).to_have_text(list(MAINLINE.solve().tables["schedule"]["pipe"]))
    page.get_by_role("button", name="Back to the least-cost case").click()
    shows(page, dragged)

    turn(page, "Files")
    page.get_by_role("button", name="Lateral", exact=True).click()
    expect(page.locator(".site-title")).to_have_text(irrikit.example("lateral").title)
    expect(page.get_by_role("link", name="Lesson", exact=True)).to_have_count(0)
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".site-title")).to_have_text("Tapered sprinkler mainline")

    open_page(page, "dashboards/mainline.ipynb?units=US")  # as the first release copied it
    shows(page, MAINLINE)


def test_axe_finds_nothing_serious_on_any_tab(page):
    dashboard(page)
    found = {}
    for tab in ("Design", "Figures", "Tables", "Sensitivity", "Uncertainty", "Files"):
        turn(page, tab)
        found[tab] = serious_faults(page)
    for tab in ("Inputs", "Friction", "Pipes"):
        turn(page, tab)
        found[tab] = serious_faults(page)
    page.get_by_role("button", name="New project").click()
    page.get_by_role("button", name="Design it").click()
    expect(page.get_by_role("alert")).to_contain_text("Sections is missing")
    found["New project"] = axe_faults(page)
    page.locator(".ik-foot").get_by_role("button", name="Cancel").click()
    turn(page, "Files", "Design")
    enter(box(page, "slope_pct"), "60")
    enter(box(page, "energy_price"), "cheap")
    expect(page.get_by_role("alert")).to_have_count(2)
    found["Messages"] = serious_faults(page)
    expect(page.locator(".ik-curve-energy_price")).to_contain_text("No design was found anywhere")
    assert {tab: faults for tab, faults in found.items() if faults} == {}


def test_a_link_restores_the_inputs_and_the_units(page):
    dashboard(page, query="?slope_pct=NaN")
    expect(page.get_by_role("alert")).to_contain_text("the link is faulty")
    shows(page, MAINLINE)
    page.get_by_label("Pressure in").select_option("kPa")
    expect(page.locator(".ik-card[data-key=inlet_head_m]")).to_contain_text("332.2 kPa")
    enter(box(page, "inlet_head_m"), "490.3325")
    turn(page, "Inputs", "Economics")
    enter(page.locator(".ik-input-economics-interest_pct input"), "4")
    shows(page, case := MAINLINE.replace(inlet_head_m=50, economics={"interest_pct": 4}))
    page.wait_for_selector(".ik-panel:not(.ik-solving)")
    page.wait_for_timeout(500)  # the link follows the design
    page.get_by_role("button", name="Copy link").click()
    link = page.get_by_label("Link", exact=True).input_value()

    dashboard(page, query=link[link.index("?") :])
    shows(page, case)
    assert box(page, "inlet_head_m").input_value() == "490.3325"
    expect(page.locator(".ik-messages")).to_be_hidden()
    enter(box(page, "slope_pct"), "-3")
    shows(page, case.replace(slope_pct=-3))
    page.get_by_role("button", name="Reset", exact=True).click()
    shows(page, case)

    dashboard(page, query="?slope_pct=-3&partial=true")
    shows(page, MAINLINE.replace(slope_pct=-3))
    expect(page.locator(".ik-messages")).to_contain_text("not the design that the link's sender")


def test_the_mainline_from_infeasible_to_reset_by_keyboard(page):
    dashboard(page)
    expect(page.locator(".ik-card[data-key=pipe_cost] b")).to_have_text("7,909")
    enter(box(page, "slope_pct"), "2")
    expect(page.get_by_role("alert")).to_contain_text("46.1 m")
    expect(page.locator(".ik-main")).to_contain_text("There is no design to show")
    assert cards(page)["pipe_cost"] is None

    page.get_by_label("Pressure in").select_option("bar")
    page.get_by_role("button", name="Set Inlet head to 4.521 bar").press("Enter")
    shows(page, MAINLINE.replace(slope_pct=2, inlet_head_m=46.1))
    page.get_by_label("Pressure in").select_option("m")

    page.locator(".ik-auto input").press("Space")
    shows(page, case := MAINLINE.replace(slope_pct=2, inlet_head_m="auto"))
    for _ in range(5):  # faster than the designs come
        page.get_by_role("slider", name="Slope").press("ArrowLeft")
    wait_until(lambda: box(page, "slope_pct").input_value() == "1.5")
    shows(page, case := case.replace(slope_pct=1.5))

    enter(box(page, "energy_price"), "<b>cheap")
    expect(page.get_by_role("alert")).to_contain_text('Not applied: Energy price = "<b>cheap"')
    shows(page, case)
    page.get_by_role("button", name="Reset", exact=True).press("Enter")
    shows(page, MAINLINE)


def test_a_price_list_in_and_a_workbook_and_a_case_out(page, tmp_path):
    dashboard(page)
    (tmp_path / "preços.csv").write_bytes(PRICES.encode("cp1252"))
    (tmp_path / "bad.csv").write_text("Name;Bore;Price\nA;97,2;dear\n")
    turn(page, "Inputs", "Pipes")
    upload(page, "Upload a table", tmp_path / "bad.csv")
    expect(page.get_by_role("alert")).to_contain_text("bad.csv, row 2")
    expect(page.get_by_role("button", name="Use this table")).to_be_disabled()
    shows(page, MAINLINE)

    upload(page, "Upload a table", tmp_path / "preços.csv")
    expect(page.locator(".ik-preview")).to_contain_text("Rows read (2 of 2 shown)")
    assert serious_faults(page) == []
    shows(page, MAINLINE)
    page.get_by_role("button", name="Use this table").click()
    small, large = {"name": "A", "inner_mm": 97.2}, {"name": "B", "inner_mm": 146.3, "price": 30.25}
    first = shows(page, MAINLINE.replace(pipes=[small | {"price": 12.5}, large]))
    enter(page.locator("input[data-key=price][data-row='0']"), "14,75")
    edited = shows(page, case := MAINLINE.replace(pipes=[small | {"price": 14.75}, large]))
    assert edited["pipe_cost"] > first["pipe_cost"]

    page.get_by_role("button", name="Add row").click()
    enter(page.locator("input[data-key=price][data-row='2']"), "5")
    expect(page.get_by_role("alert")).to_contain_text("Not applied: Pipes, row 3")
    turn(page, "Files")
    page.get_by_role("button", name="Case", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("before you download")
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("alert")).to_have_count(0)

    asked = []
    page.once("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.get_by_role("link", name="All pages").click(no_wait_after=True)
    wait_until(lambda: page.wait_for_timeout(50) or asked)
    assert asked == ["beforeunload"]

    sheet = openpyxl.load_workbook(download(page, "Workbook", tmp_path))["Summary"]
    figures = {row[0]: row[1] for row in sheet.iter_rows(values_only=True)}
    assert figures["Pipe cost"] == pytest.approx(edited["pipe_cost"])
    saved = download(page, "Case", tmp_path)
    note = "Inputs that have not been replaced are illustrative."
    assert irrikit.load(saved) == case.replace(note=note)
    expect(page.locator("[data-unsaved]")).to_have_count(0)

    reopen(page)
    turn(page, "Files")
    upload(page, "Open a case", saved)
    shows(page, case)


@pytest.mark.filterwarnings("ignore::irrikit.io.notes.FileNote")
def test_a_network_from_the_landing_page_to_its_report_in_eight_steps(page, tmp_path):
    rows = ["Node\tUpstream\tLength (m)\tElevation (m)\tHydrant flow (L/s)", "H0\t\t\t100\t"]
    rows += [f"H{n}\tH{n // 2}\t{150 + 10 * n}\t{100 - n}\t5" for n in range(1, 9)]
    (tmp_path / "nodes.tsv").write_text("\n".join(rows))
    (tmp_path / "prices.csv").write_text(CLASSED_PRICES)
    tables = {"nodes": tmp_path / "nodes.tsv", "pipes": tmp_path / "prices.csv"}
    case = irrikit.new("network", required_head_m=30, **tables)
    page.goto("/")

    page.locator(".site-new[href$='new=network']").click()  # 1
    page.locator("input[data-key=node]").evaluate(PASTE, "\r\n".join(rows))  # 2
    expect(page.locator("input[data-key=node]")).to_have_count(9)
    enter(page.locator(".ik-input-required_head_m input"), "2.941995 bar")  # 3
    page.locator(".ik-input-pipes input[type=file]").first.set_input_files(tables["pipes"])  # 4
    page.get_by_role("button", name="Use this table").click()  # 5
    expect(page.locator("input[data-key=price]")).to_have_count(3)
    expect(page.locator(".ik-input-max_velocity_mps .ik-default")).to_be_visible()
    expect(page.locator(".ik-input-required_head_m .ik-default")).to_have_count(0)
    page.get_by_role("button", name="Design it").click()  # 6
    shows(page, case)
    expect(page.locator(".ik-answer")).to_be_in_viewport()
    turn(page, "Files")  # 7
    assert "PVC 110" in download(page, "Report", tmp_path).read_text(encoding="utf-8")  # 8

    # A fresh kernel gets the whole case from the link, and again from the browser.
    page.get_by_role("button", name="Copy link").click()
    link = page.get_by_label("Link", exact=True).input_value()
    page.once("dialog", lambda dialog: dialog.accept())
    open_page(page, f"dashboards/network.ipynb{link[link.index('?') :]}")
    shows(page, case)
    turn(page, "Files")
    page.get_by_role("button", name="Mainline", exact=True).click()
    shows(page, MAINLINE)
    page.get_by_role("button", name="Restore").click()
    shows(page, case)
    expect(page.get_by_role("button", name="Restore")).to_have_count(0)
    assert page.evaluate("localStorage.length") == 1
    download(page, "Case", tmp_path)  # so that the page may be left without a question
    expect(page.locator("[data-unsaved]")).to_have_count(0)


def test_each_analysis_and_a_click_on_the_map(page):
    dashboard(page)
    # At a fixed head, no price of energy changes the pipes.
    mark = page.locator(".ik-energy_price .ik-best")
    expect(mark).to_have_text("same pipes: 0 to 0.4", timeout=60_000)
    page.get_by_role("button", name="Pin").click()
    turn(page, "Sensitivity")
    settle(page)
    area = page.locator(".ik-analysis .nsewdrag")
    size = area.bounding_box()
    cell = {"x": size["width"] * 10.5 / 21, "y": size["height"] * 5.5 / 21}
    area.hover(position=cell, force=True)
    area.click(position=cell, force=True)
    shows(page, MAINLINE.replace(slope_pct=0, inlet_head_m=65))
    assert [box(page, key).input_value() for key in SLIDERS[:2]] == ["0", "65"]
    for name, title in {
        "Tornado": "Each input moved by 10 %",
        "Limits": "What a little more head is worth",
        "Regret": "Today's pipes if the slope changes",
        "Uncertainty": "of 200 draws",
        "Importance": "Total Sobol indices",
        "Compare": "Pipe in each design",
    }.items():
        turn(page, name)
        expect(page.locator(".ik-analysis[data-state=current] h3")).to_contain_text(title)
    turn(page, "Tornado")
    expect(page.locator(".ik-analysis[data-state=current] h3")).to_contain_text("Each input")
    page.set_viewport_size(PHONE)
    page.wait_for_function("document.querySelector('.ik-analysis .ik-canvas').layout.width < 390")
    wait_until(lambda: not clipped(page), 30)
    page.set_viewport_size(LAPTOP)


def test_a_page_that_is_not_left_after_all_keeps_its_design(page):
    """As after a download, a mail link or the Stop button, or while a slow page is awaited."""
    dashboard(page)
    enter(box(page, "inlet_head_m"), "50")
    page.route("**/nothing", lambda route: route.fulfill(status=204))
    with page.expect_response("**/nothing"):
        page.evaluate("location.href = '/nothing'")
    page.unroute("**/nothing")
    page.set_viewport_size(PHONE)  # which redraws every plot
    page.wait_for_function("document.querySelector('.ik-main .ik-canvas').layout.width < 390")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    assert page.faults == []
    enter(box(page, "slope_pct"), "1")
    shows(page, MAINLINE.replace(inlet_head_m=50, slope_pct=1))
