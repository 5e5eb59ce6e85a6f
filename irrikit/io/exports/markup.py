"""The HTML of the live panel and of a published page. Every piece of text is escaped here."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from irrikit.core.messages import as_message
from irrikit.core.units import Units
from irrikit.io.exports.display import Shown, cure_in_words, in_words, is_number, verdict
from irrikit.studies.case import Case
from irrikit.studies.result import Result

MOST_ROWS = 300
#: The kind of notice for each level of message.
_KINDS = {"unsafe": "error", "caution": "warning", "note": "note"}


def static(name: str) -> str:
    """A style sheet or a script that the live panel and a published page share."""
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


def text(words: str, kind: str = "ik-help", tag: str = "p") -> str:
    """A paragraph, or nothing."""
    return f'<{tag} class="{kind}">{escape(words)}</{tag}>' if words else ""


def notices(lines: Iterable[str], kind: str) -> str:
    """Messages of the kind ``error``, ``warning``, ``note`` or ``right``."""
    return "".join(_notice(line, kind) for line in lines if line)


def _notice(words: str, kind: str, button: str = "", lead: str = "") -> str:
    role = "alert" if kind == "error" else "status"
    if lead:
        lead = f'<b class="ik-level">{escape(lead)}</b> '
    return f'<p class="ik-notice ik-{kind}" role="{role}">{lead}{escape(words)}{button}</p>'


def _cure_button(message: str, case: Case, units: Units) -> str:
    """The button that applies a message's cure, if it has one. ``Notices`` hears its click."""
    cure = as_message(message).to_dict()["cure"]
    if not cure:
        return ""
    data = escape(json.dumps(cure))
    label = escape(cure_in_words(cure, case, units))
    return f' <button type="button" data-cure="{data}">{label}</button>'


def warnings(result: Result, units: Units, cures: bool = True) -> str:
    """A result's worst message. The others are folded away, to keep the figure in view.

    Each starts with its level and its place. Finding their ``cures`` may take several solves.
    """
    shown: list[str] = []
    for message in map(as_message, result.warnings):
        level = message.level
        if not result.solved and not shown:  # The first says why there is no design.
            level = "unsafe"
        lead = level.capitalize()
        if message.place:
            lead = f"{lead} · {message.place}"
        button = _cure_button(message, result.case, units) if cures else ""
        shown.append(_notice(in_words(message, result.case, units), _KINDS[level], button, lead))
    if len(shown) < 2:
        return "".join(shown)
    summary = f"<summary>More messages ({len(shown) - 1})</summary>"
    return f"{shown[0]}<details>{summary}<div>{''.join(shown[1:])}</div></details>"


def refusal(problem: str, pending: bool, notes: Iterable[str], case: Case, units: Units) -> str:
    """Why the last request was refused, and the notes on the last file that was read."""
    words, button = in_words(problem, case, units), ""
    if pending:  # Any other fault, such as a file's, is not cured by editing this case.
        words = f"Not applied: {words}"
        button = _cure_button(problem, case, units)
    error = _notice(words, "error", button) if problem else ""
    return error + notices((in_words(note, case, units) for note in notes), "note")


def headlines(
    result: Result, keys: Sequence[str], units: Units, answer: str = "", complete: bool = True
) -> str:
    """The title, the verdict, the answer, and a card for each of the summary's ``keys``.

    The answer is marked as busy until it is ``complete``.
    """
    cards = []
    for key in keys:
        term, value = result.case.term(key), result.summary.get(key)
        unit = units.name(term.unit) if is_number(value) else ""
        bold = '<b class="ik-whole">' if is_number(value) else "<b>"
        cards.append(
            f'<div class="ik-card" data-key="{key}" data-value="{escape(str(value))}">'
            f"<span>{escape(term.label)}</span>"
            f"{bold}{escape(units.number(value, term.unit))}</b> <i>{escape(unit)}</i></div>"
        )
    return (
        f'<div class="ik-heading">{text(result.case.title, "ik-title", "h2")}'
        f'<span class="ik-status" role="status" data-status="{result.status}" '
        f'data-level="{result.level or "none"}">'
        f"{escape(verdict(result))}</span></div>"
        f'<p class="ik-answer" aria-busy="{json.dumps(not complete)}">{escape(answer)}</p>'
        f'<div class="ik-cards">{"".join(cards)}</div>'
    )


def table(shown: Shown, heading: bool = True) -> str:
    """A table that scrolls by itself, with its title above it if ``heading``."""
    classes = [' class="ik-number"' if numeric else "" for numeric in shown.numeric]

    units = Units()  # the cells are in the reader's units already, and are only rounded here

    def row(cells: Iterable[Any], tag: str) -> str:
        inner = ""
        for cell, cell_class in zip(cells, classes, strict=True):
            words = "" if cell is None else units.number(cell)
            inner += f"<{tag}{cell_class}>{escape(words)}</{tag}>"
        return f"<tr>{inner}</tr>"

    caption = text(shown.title, "ik-caption", "h3") if heading else ""
    body = "".join(row(cells, "td") for cells in shown.rows)
    foot = f"<tfoot>{row(shown.total, 'td')}</tfoot>" if shown.total else ""
    more = text(f"{shown.left_out:,} more rows are in the workbook.") if shown.left_out else ""
    return (
        f'{caption}<div class="ik-table" tabindex="0" role="region" '
        f'aria-label="{escape(shown.title)}">'
        f"<table><thead>{row(shown.headings, 'th')}</thead><tbody>{body}</tbody>{foot}</table>"
        f"</div>{more}"
    )
