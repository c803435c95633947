"""Make the tutorial's pictures and its commands' output again: python -m tests.gui.tutorial [EXTRACT TERRAIN]

The files are Monaco's, by default from the reference data. It needs Poppler's pdftoppm and pdftotext.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont, ImageOps, ImageQt
from PySide6.QtWidgets import QApplication
from pytestqt.qt_compat import qt_api
from pytestqt.qtbot import QtBot

from polesight.gui.jobs.worker import Workers
from polesight.gui.preferences import Preferences
from polesight.gui.window import MainWindow
from polesight.io.importing.formats.osm import CREDIT
from tests.support import SHARED

from . import page
from .walk import walk

_MONACO = [SHARED / "data" / "monaco" / name for name in ("monaco.osm.pbf", "dem_srtm.tif")]
_WINDOW, _CREDIT_PX, _SHEET_DPI = (1366, 800), 20, 100


def save(picture, name):
    """With the data's credit beneath it, and in 256 colours, which makes it a quarter of the size."""
    from matplotlib.font_manager import findfont

    picture = ImageOps.expand(picture.convert("RGB"), (0, 0, 0, _CREDIT_PX), "white")
    corner, font = (picture.width - 6, picture.height - 4), ImageFont.truetype(findfont("DejaVu Sans"), 11)
    ImageDraw.Draw(picture).text(corner, f"Data {CREDIT}; terrain NASA SRTM", "#5E6977", font, "rd")
    picture = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    picture.save(page.PAGE.parent / "images" / f"{name}.png", optimize=True)


def wireless_sheet(sheets):
    texts = subprocess.check_output(["pdftotext", sheets, "-"], text=True).split("\f")
    number = next(str(number) for number, text in enumerate(texts, 1) if "Path profile" in text)
    choice = ("-f", number, "-l", number, "-r", str(_SHEET_DPI), "-singlefile", "-png")
    subprocess.check_call(["pdftoppm", *choice, sheets, sheets.with_name("sheet")])
    return Image.open(sheets.with_name("sheet.png"))


def gather(folder, sources):
    names = (page.EXTRACT, page.TERRAIN)
    files = [
        Path(shutil.copyfile(source, folder / name)) for source, name in zip(sources, names, strict=True)
    ]
    page.write_files(folder)
    return files


def picture_the_window(folder, files):
    screen = folder / "screen.json"
    screen.write_text(json.dumps({"screens": [{"name": "screen", "width": 1920, "height": 1080}]}))
    os.environ["QT_QPA_PLATFORM"] = f"offscreen:configfile={screen}"
    qt_api.set_qt_api("pyside6")
    _application, workers = QApplication([]), Workers()
    window = MainWindow(Preferences(folder / "home"), workers)
    try:
        window.show()
        window.resize(*_WINDOW)
        for name, widget in walk(QtBot(None), window, files, {"time_limit": 30}):
            save(ImageQt.fromqpixmap(widget.grab()), name)
            if name == "repair":  # The last picture. The commands print the sheets.
                break
    finally:
        window.leave()
        workers.close()


def run_the_commands(folder):
    page.PAGE.write_text(page.with_fresh_output(folder), "utf-8")
    save(wireless_sheet(folder / "plan.crew.pdf"), "link-sheet")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        picture_the_window(Path(scratch), gather(Path(scratch), sys.argv[1:] or _MONACO))
        run_the_commands(Path(scratch))
