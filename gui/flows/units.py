"""Choosing feet or metres, which is the user's own preference, and a currency, which is the scenario's."""

from PySide6.QtWidgets import QInputDialog

from ...engine.errors import SettingError
from ...engine.settings import CURRENCY, describe
from ...engine.units import FEET, METRES
from .. import units
from .flow import Flow

_CURRENCIES = ("", "USD", "EUR", "GBP", "CAD", "AUD", "INR", "BRL", "ZAR", "JPY", "$", "€", "£")
_QUESTION = "Choose or type the label for sums of money.\nNo price is converted."


class UnitChoices(Flow):
    def start(self) -> None:
        units.choose_lengths(FEET if self.context.preferences.get("lengths", METRES) == FEET else METRES)

    @property
    def has_money(self) -> bool:
        return not self.document.project.is_empty and CURRENCY in describe(self.document.model.settings)

    def choose_lengths(self, lengths: str) -> None:
        self.context.finish_typing()
        self.context.preferences.set("lengths", lengths)
        units.choose_lengths(lengths)
        self.document.changed.emit()

    def ask_currency(self) -> None:
        dialog = QInputDialog(self.context.window)
        dialog.setWindowTitle("Currency")
        dialog.setLabelText(_QUESTION)
        dialog.setComboBoxItems(_CURRENCIES)
        dialog.setComboBoxEditable(True)
        dialog.setTextValue(units.current().currency)
        dialog.setModal(True)
        dialog.textValueSelected.connect(self._choose_currency)
        self.context.show_dialog(dialog)

    def _choose_currency(self, label: str) -> None:
        try:
            self.context.what_if.set_setting(CURRENCY, label)
        except SettingError as error:
            self.messages.warn(str(error))
