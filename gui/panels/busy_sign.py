"""The status bar's sign that a child process is at work on something that the user asked for."""

from PySide6.QtWidgets import QProgressBar, QWidget

from ..jobs.worker import Workers
from ..widgets import label, row


class BusySign(QWidget):
    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self._workers = workers
        self.text, bar = label(kind="strong"), QProgressBar(maximum=0, textVisible=False)
        bar.setFixedWidth(90)
        bar.setAccessibleName("Busy")
        self.setLayout(row(self.text, bar, spacing=8))
        self.setContentsMargins(0, 0, 8, 0)
        for worker in workers:
            worker.changed.connect(self._refresh)

    def _refresh(self) -> None:
        doing = dict.fromkeys(text for worker in self._workers for text in worker.doing)
        self.text.setText("  ".join(doing))
        self.setVisible(bool(doing))
