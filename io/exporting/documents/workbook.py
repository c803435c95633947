"""The Excel workbook: summary, bill of materials, cash flow, schedules and settings. No cell is a formula."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from ....engine.cash_flow import CASH_FIGURES, YEAR_TITLES, business_case
from ....engine.columns import HUNDREDTHS, MONEY, PHASES, SHARE, WHOLE, Column
from ....engine.errors import InputError
from ....engine.flags import flag_text
from ....engine.plan import Figure
from ....engine.roles import ROLES
from ....engine.settings import describe
from ...atomic import replacing
from ...columns import plain_values
from ...text import excel_text, looks_like_formula, printable, rows, shown
from .. import facts
from ..deliverable import Deliverable
from . import schedules
from .command import repeat_command

_MOST_ROWS, _MOST_LETTERS = 1_048_000, 32_767
_LETTERS_A_PAGE = 190
_GENERAL = "General"
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"font": Font("Calibri", 15, bold=True)},
    "head": {
        "font": Font("Calibri", 11, bold=True, color="FFFFFF"),
        "fill": PatternFill("solid", fgColor="1F3A52"),
    },
    "total": {"font": Font("Calibri", 11, bold=True), "border": Border(top=Side("thin"))},
    "strong": {"font": Font("Calibri", 11, bold=True)},
    "wrapped": {"alignment": Alignment("left", "top", wrap_text=True, indent=1)},
}
_LEFT, _RIGHT = Alignment("left", indent=1), Alignment("right")


def _excel_format(python_format: str) -> str:
    """',.2f' as '#,##0.00', and '.1%' as '0.0%'."""
    if not (parts := re.fullmatch(r"(,?)\.(\d)([f%])", python_format)):
        return _GENERAL
    return ("#,##" * len(parts[1]) + "0." + "0" * int(parts[2])).rstrip(".") + parts[3].strip("f")


_MONEY, _DECIMAL, _WHOLE, _SHARE = map(_excel_format, (MONEY, HUNDREDTHS, WHOLE, SHARE))


class _Sheet:
    """A sheet that is written row by row, and is set up for printing.

    Text in a column with a number format, such as its heading, stands to the right like the numbers.
    """

    def __init__(self, book: Workbook, title: str, widths: Sequence[float], *, table: bool = False) -> None:
        self.sheet = book.create_sheet("".join(c for c in title if c not in r"\/?*[]:")[:31])
        for number, width in enumerate(widths, 1):
            self.sheet.column_dimensions[get_column_letter(number)].width = width
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.sheet.page_setup.fitToHeight, self.sheet.oddHeader.left.text = 0, "&A"
        if table:
            self.sheet.freeze_panes, self.sheet.print_title_rows = "B2", "1:1"
            self.sheet.page_setup.orientation, self.sheet.print_title_cols = "landscape", "A:A"
            self.sheet.page_setup.fitToWidth = math.ceil(sum(widths) / _LETTERS_A_PAGE)
        self._rows, self._first_width = 0, widths[0]

    def add(self, values: Iterable[Any] = (), formats: Sequence[str] = (), look: str = "") -> None:
        self._rows += 1
        self.sheet.append(
            [
                self._cell(value, formats[at] if at < len(formats) else "", look)
                for at, value in enumerate(values)
            ]
        )

    def paragraph(self, text: str) -> None:
        """Not every spreadsheet makes a row taller for wrapped text."""
        lines = len(textwrap.wrap(text, int(self._first_width) - 2))
        self.sheet.row_dimensions[self._rows + 1].height = min(400, 15 * max(1, lines))
        self.add([text], look="wrapped")

    def figures(self, figures: Iterable[Figure]) -> None:
        for figure in figures:
            form = _SHARE if figure.unit == "%" else _DECIMAL if figure.value % 1 else _WHOLE
            self.add([figure.label, figure.value, figure.unit.strip("%")], ["", form])

    def _cell(self, value: Any, number_format: str, look: str) -> Any:
        if value == "" or (isinstance(value, float) and not math.isfinite(value)):
            value = None
        if isinstance(value, int) and abs(value) >= 10**15:  # Excel keeps 15 digits of a number.
            value = str(value)
        value = shown(value) if isinstance(value, bool) else value
        text = isinstance(value, str)
        if not (text or look or number_format not in ("", _GENERAL)):
            return value
        cell = WriteOnlyCell(self.sheet, excel_text(value)[:_MOST_LETTERS] if text else value)
        if text:
            cell.data_type, cell.alignment = "s", _RIGHT if number_format else _LEFT
            if looks_like_formula(value):
                cell.quotePrefix = True  # It stays text even when someone edits the cell.
        elif number_format:
            cell.number_format = number_format
        for name, style in _LOOKS.get(look, {}).items():
            setattr(cell, name, style)
        return cell


def write(job: Deliverable, path: Path) -> list[Path]:
    tables = schedules.schedules(job)
    for one in tables:
        if len(one.table) > _MOST_ROWS:
            raise InputError(f"The layer {one.layer} has more rows than Excel can hold. Write a .csv file.")
    with replacing(path) as temporary, _streamed_book() as book:
        book.properties.creator, book.properties.title = "Polesight", printable(job.title)
        _summary(book, job, tables)
        _materials(book, job)
        _cash_flow(book, job)
        for one in tables:
            _schedule(book, one)
        _key(book, tables)
        _catalogue(book, job)
        _settings(book, job)
        book.save(temporary)
    return [path]


@contextmanager
def _streamed_book() -> Iterator[Workbook]:
    """After a failure, each sheet's open streams would print a traceback when collected."""
    book = Workbook(write_only=True)
    try:
        yield book
    except BaseException:
        for sheet in book.worksheets:
            for stream in (getattr(sheet, "_rows", None), getattr(sheet, "_writer", None)):
                with suppress(Exception):
                    if stream is not None:
                        stream.close()
        raise


def _summary(book: Workbook, job: Deliverable, tables: list[schedules.Schedule]) -> None:
    plan, sheet = job.plan, _Sheet(book, "Summary", (72, 18, 12))
    sheet.add([job.title], look="title")
    for line in job.verdict.lines:
        sheet.paragraph(line)
    sheet.add()
    sheet.add(["Figure", "Value", "Unit"], ["", _GENERAL], "head")
    sheet.figures(one for one in facts.headline_figures(plan) if one.name not in CASH_FIGURES)
    if case := business_case(plan):
        sheet.add()
        sheet.add(["Payback and cash flow", "Value", "Unit"], ["", _GENERAL], "head")
        if case.flow.payback_years is None:
            sheet.add(["Payback", case.flow.payback], ["", _GENERAL])
        sheet.figures(case.figures)
        for text in case.assumed:
            sheet.paragraph(text)
    if parts := schedules.cost_by_schedule(job, tables):
        sheet.add()
        sheet.add(["Cost by schedule", "Value", job.units.currency], ["", _GENERAL], "head")
        for part in parts:
            sheet.add(part, ["", _MONEY])
        sheet.add(
            ["Total, as in the bill of materials", schedules.total_cost(job), ""], ["", _MONEY], "total"
        )
    about = [f"{label}: {value}" for label, value in facts.run_facts(plan)]
    about += [
        f"Coordinates: {job.crs.name}",
        "Azimuths are clockwise from true north, and tilts positive upward.",
    ]
    texts = {
        "Broken rules": [one.message for one in plan.violations],
        "Notes": [
            note for note in plan.notes if note not in (*job.verdict.remarks, *(case.assumed if case else ()))
        ],
        "Data": job.credits,
        f"Made with Polesight {job.origin.version}": [*about, repeat_command(plan, job.origin)],
    }
    for heading, lines in texts.items():
        if lines:
            sheet.add()
            sheet.add([heading, "", ""], look="head")
        for line in lines:
            sheet.paragraph(line)


def _materials(book: Workbook, job: Deliverable) -> None:
    sheet, total = (
        _Sheet(book, "Bill of materials", (40, 14, 14, 18, 18), table=True),
        schedules.total_cost(job),
    )
    sheet.add(
        [
            "Item",
            "Quantity",
            "Unit",
            *(_in_currency(job, "Unit price", "Total") if total is not None else []),
        ],
        ["", _GENERAL, "", _GENERAL, _GENERAL],
        "head",
    )
    for item in schedules.materials(job):
        sheet.add(item, ["", _DECIMAL if item.quantity % 1 else _WHOLE, "", _MONEY, _MONEY])
    if total is not None:
        sheet.add(["Total", None, None, None, total], ["", "", "", "", _MONEY], "total")


def _in_currency(job: Deliverable, *titles: str) -> list[str]:
    return [title + f" ({job.units.currency})" * bool(job.units.currency) for title in titles]


def _cash_flow(book: Workbook, job: Deliverable) -> None:
    if case := business_case(job.plan):
        formats = [_GENERAL, *[_MONEY] * len(YEAR_TITLES[1:])]
        sheet = _Sheet(book, "Cash flow", (8, *[21] * len(YEAR_TITLES[1:])), table=True)
        sheet.add([YEAR_TITLES[0], *_in_currency(job, *YEAR_TITLES[1:])], formats, "head")
        for year in case.flow.by_year():
            sheet.add(year, formats)
        sheet.add(["Total", *case.flow.totals, None], formats, "total")
        sheet.add()
        sheet.add(
            ["Year 0 is the build, and the last balance is the profit. The summary says what is assumed."]
        )


def _schedule(book: Workbook, schedule: schedules.Schedule) -> None:
    table = schedule.table
    # Only its titles tell a phase's own figures from those of all phases so far.
    headings = [one.title if schedule.layer == PHASES.name else one.name for one in schedule.columns]
    widths = [
        _width(text, one, table[one.name]) for text, one in zip(headings, schedule.columns, strict=True)
    ]
    formats = [_excel_format(c.format) if table[c.name].dtype.kind in "iuf" else "" for c in schedule.columns]
    sheet = _Sheet(book, schedule.title, widths, table=True)
    sheet.sheet.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{len(table) + 1}"
    sheet.add(headings, formats, "head")
    for row in rows(table):
        sheet.add(row, formats)
    if schedule.cost is not None:
        sheet.add()
        totals = [schedule.cost if name == "cost" else None for name in table.columns[1:]]
        sheet.add(["Total", *totals], ["", *[_MONEY] * len(totals)], "total")


def _width(heading: str, column: Column, values: pd.Series) -> int:
    """Room for the heading beside its filter button, and for the longest of the first values."""
    longest = max((len(shown(value, column)) for value in values.head(500).tolist()), default=0)
    return min(60, max(len(heading) + 5, longest + 4))


def _key(book: Workbook, tables: list[schedules.Schedule]) -> None:
    sheet = _Sheet(book, "Key to columns", (18, 20, 20, 8, 80), table=True)
    sheet.add(["Sheet", "Column", "Label", "Unit", "Meaning"], look="head")
    for one in tables:
        for column in one.columns:
            sheet.add([one.title, column.name, column.label, column.unit, column.help or "From your layer"])


def _catalogue(book: Workbook, job: Deliverable) -> None:
    """The radios that the plan's budgets rest on."""
    if job.study and job.study.has("radios") and "radios" in job.plan.layers and not job.plan.doubt:
        table, known = (
            plain_values(job.study.layers["radios"]),
            {one.name: one for one in ROLES["radios"].columns},
        )
        columns = [known.get(name) or Column.undeclared(name) for name in table]
        _schedule(book, schedules.Schedule("radios", "Radio catalogue", table, columns, None))


def _settings(book: Workbook, job: Deliverable) -> None:
    sheet = _Sheet(book, "Settings", (24, 24, 28, 16, 12, 10), table=True)
    formats, known = ["", "", "", _GENERAL], describe(job.model.settings)
    sheet.add(["Name", "Group", "Setting", "Value", "Unit", "Changed"], formats, "head")
    for one in facts.assumptions(job.plan, job.units):
        value = job.units.shown(job.plan.settings.get(one.name), known[one.name].unit)
        row = [
            one.name,
            one.group,
            one.label,
            value if isinstance(value, int | float) else one.value,
            one.unit,
            flag_text(True) * one.changed,
        ]
        sheet.add(row, formats, "strong" * one.changed)
