"""The part of the results that gives payback, the cost per home and each year's cash flow."""

from PySide6.QtWidgets import QWidget

from ...engine.cash_flow import BusinessCase
from ...engine.columns import WHOLE
from ...engine.settings import describe
from ..context import Context
from ..widgets import Fold, column, facts, figure_table, label
from ..wording import in_form_terms


def cash_flow_section(context: Context, case: BusinessCase) -> QWidget:
    currency, settings = case.flow.currency, describe(context.document.model.settings)
    years = [
        (f"{one.number:g}" if one.number else "Build", f"{one.net:z{WHOLE}}", f"{one.balance:z{WHOLE}}")
        for one in case.flow.by_year()
    ]
    headings = ("Year", "Cash flow" + f" ({currency})" * bool(currency), "Balance")
    assumed = (label(in_form_terms(text, settings)[0], "muted", wrap=True) for text in case.assumed)
    table = figure_table(headings, years, [len(years) - 1])
    return Fold("Payback and cash flow", column(facts(case.facts), table, *assumed, spacing=8))
