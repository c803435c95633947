"""A maker's antenna pattern, in the Planet, NSMA or Radio Mobile format, as one row of the patterns layer."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....engine.arrays import Floats
from ....engine.radio.patterns import Cut
from ..common.log import Log, quoted
from ..common.raw import Entry, Raw, from_records
from ..common.source import Source
from .text import read_text

ENDINGS = (".msi", ".pln", ".prn", ".adf", ".ant")
_DIPOLE_DBI = 2.15
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLANET_CUT = re.compile(r"^[ \t]*(HORIZONTAL|VERTICAL)[ \t]+\d+[ \t\r]*$", re.IGNORECASE | re.MULTILINE)
_NSMA_CUT = re.compile(r"^[ \t\"]*PATCUT:", re.IGNORECASE | re.MULTILINE)
_DEEPEST_NULL_DB = 100.0
_WIDEST_STEP_DEG = 90
_OFF_AXIS_DEG = 10  # A peak further than this from the axis is pointed out.
_STEEP_DEG = 70  # No antenna for coverage has its vertical peak this far from the horizon.

Samples = list[tuple[float, float]]


@dataclass
class _Found:
    """Each cut has angles, clockwise or upward from the axis, and dB that rise as the gain falls."""

    horizontal: Samples
    vertical: Samples
    stated: dict[str, object] = field(default_factory=dict)


def is_pattern(path: Path, head: bytes) -> bool:
    """By its first bytes, or by its name if it is plain text."""
    text = head.replace(b"\0", b"").decode("latin-1")
    plain = b"\0" not in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))
    marked = _PLANET_CUT.search(text.replace("\r", "\n")) or _NSMA_CUT.search(text)
    return bool(marked) or (plain and path.suffix.lower() in ENDINGS)


def entries(path: Path, source: Source, log: Log) -> list[Entry]:
    return [Entry(path.name, lambda source, log: _read(path, source, log), "table")]


def _read(path: Path, source: Source, log: Log) -> Raw:
    if log.role not in (None, "patterns"):
        raise log.error(f"is an antenna pattern, not a {log.role} layer. Give it as the patterns layer.")
    text, encoding = read_text(path, source.encoding, log)
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    text = "\n".join(line for _, line in lines)
    reader = _nsma if _NSMA_CUT.search(text) else _planet if _PLANET_CUT.search(text) else _radio_mobile
    found = reader(lines, log)
    horizontal = _cut(found.horizontal, "horizontal", log)
    vertical = _upright(_cut(found.vertical, "vertical", log), log)
    if abs(peak := horizontal.peak_deg) > _OFF_AXIS_DEG and horizontal.width_deg < 360:
        log.note(
            f"Its peak is {abs(peak):g}° {'right' if peak > 0 else 'left'} of its axis. An azimuth is that "
            "of the axis. Angles are read as clockwise, which a few makers reverse."
        )
    if 0 < abs(tilt := vertical.peak_deg) < _STEEP_DEG:
        log.note(
            f"Its beam is tilted {abs(tilt):g}° {'up' if tilt > 0 else 'down'}. A downtilt adds to that."
        )
    if found.stated.get("gain_dbi") is None:
        log.note("It states no gain. Give gain_dbi for the sectors that use it.")
    stated = {name: value for name, value in found.stated.items() if value not in (None, "")}
    row = {"id": path.name, **stated, "horizontal_db": horizontal.text, "vertical_db": vertical.text}
    return Raw(from_records([row], log), encoding=encoding)


def _cut(samples: Samples, name: str, log: Log) -> Cut:
    if not samples:
        raise log.error(f"has no {name} cut. Download the maker's file again.")
    angles, losses = np.array(samples).T
    cut = Cut.of(angles, np.minimum(losses, losses.min() + _DEEPEST_NULL_DB))
    if name == "horizontal" and np.diff(cut.angles, append=cut.angles[0] + 360).max() > _WIDEST_STEP_DEG:
        raise log.error(
            "has a horizontal cut that does not go all the way round. Ask the maker for all of it."
        )
    return cut


def _upright(vertical: Cut, log: Log) -> Cut:
    """Some makers count vertical angles from straight up, which puts the beam at the zenith or the nadir."""
    peak = vertical.peak_deg
    if not _STEEP_DEG <= abs(peak) <= 180 - _STEEP_DEG or vertical(0) < 10:
        return vertical
    log.warn(
        f"Its vertical peak is straight {'up' if peak > 0 else 'down'}, so its angles are taken to count "
        "from the zenith, and the cut was turned to the horizon. Check that against the data sheet."
    )
    return Cut.of(90 - np.sign(peak) * vertical.angles, vertical.loss_db)


def _numbers(line: str, count: int) -> list[float] | None:
    """A line of so many numbers. With blanks or semicolons between them, a comma is a decimal mark."""
    line = line.replace("\u2212", "-").replace('"', "").strip(",; \t")
    for text, between in ((line, r"\s*,\s*"), (line.replace(",", "."), r"[\s;]+")):
        parts = re.split(between, text)
        if len(parts) == count and all(re.fullmatch(_NUMBER, part) for part in parts):
            return values if np.isfinite(values := [float(part) for part in parts]).all() else None
    return None


def _first_number(text: str | None) -> float | None:
    found = re.search(_NUMBER, (text or "").replace("\u2212", "-").replace(",", "."))
    return float(found[0]) if found else None


def _sample(number: int, line: str, log: Log) -> tuple[float, float]:
    if (pair := _numbers(line, 2)) is None:
        raise log.error(
            f"has {quoted(line)} in line {number}, where an angle and a level belong. Correct it."
        )
    return pair[0], pair[1]


def _check_count(name: str, declared: float | None, samples: Samples, log: Log) -> None:
    if declared and len(samples) < declared:
        raise log.error(
            f"has {len(samples)} of the {declared:g} lines of its {name} cut, so it was cut short. "
            "Download it again."
        )


def _ratio_db(text: str | None) -> float | None:
    """Makers write it with either sign, or as 0 for not known."""
    return abs(_first_number(text) or 0) or None


def _planet(lines: list[tuple[int, str]], log: Log) -> _Found:
    """Lines of a key and its value. HORIZONTAL and VERTICAL head the cuts, in which 90 is down."""
    keys, cuts, current = dict[str, str](), {"HORIZONTAL": Samples(), "VERTICAL": Samples()}, None
    for number, line in lines:
        if word := re.match(r"([A-Za-z_]+)[\s:=]*(.*)", line):
            keys.setdefault(word[1].upper(), word[2])
            current = cuts.get(word[1].upper())
            if current:
                raise log.error(f"has a second {word[1]} cut in line {number}. Keep one pattern in a file.")
        elif current is not None:
            current.append(_sample(number, line, log))
    for name, samples in cuts.items():
        _check_count(name.lower(), _first_number(keys.get(name)), samples, log)
        levels = [level for _, level in samples]
        if levels and -min(levels) > max(levels):
            samples[:] = [(angle, -level) for angle, level in samples]
            log.note(f"Its {name.lower()} cut is negative, so it was read as gains, not losses.")
    gain, mhz = _first_number(keys.get("GAIN")), _first_number(keys.get("FREQUENCY"))
    if gain is not None and "dbi" not in keys["GAIN"].lower():
        said = "" if "dbd" in keys["GAIN"].lower() else "has no unit, which in this format means that it "
        log.note(f"Its gain of {gain:g} {said}is in dBd, and so {gain + _DIPOLE_DBI:g} dBi.")
        gain = round(gain + _DIPOLE_DBI, 3)
    stated: dict[str, object] = {
        "name": keys.get("NAME"),
        "maker": keys.get("MAKE"),
        "gain_dbi": gain,
        "frequency_mhz": 1000 * mhz if mhz and "ghz" in keys["FREQUENCY"].lower() else mhz,
        "front_to_back_db": _ratio_db(keys.get("FRONT_TO_BACK")),
    }
    return _Found(cuts["HORIZONTAL"], [(-angle, loss) for angle, loss in cuts["VERTICAL"]], stated)


def _nsma(lines: list[tuple[int, str]], log: Log) -> _Found:
    """Lines of 'KEY:,value'. Each PATCUT heads a cut of gains, in which up is positive."""
    keys, cuts = dict[str, str](), list[tuple[dict[str, str], Samples]]()
    for number, line in lines:
        if word := re.match(r'"?([A-Za-z]\w*):[",;\s]*([^!]*)', line):
            key, value = word[1].upper(), word[2].strip('",; \t')
            keys[key] = value
            if key == "PATCUT":
                cuts.append(({"PATFRE": keys.get("PATFRE", "")}, []))
            if cuts and key in ("PATCUT", "POLARI", "NUPOIN"):
                cuts[-1][0][key] = value.upper()
        elif cuts and not line.startswith("!"):
            cuts[-1][1].append(_sample(number, line.partition("!")[0], log))
    peak_unit, _, unit = (part.strip() for part in keys.get("GUNITS", "DBI/DBR").upper().partition("/"))
    bands = list(dict.fromkeys(about["PATFRE"] for about, _ in cuts))
    band = bands[len(bands) // 2]
    if len(bands) > 1:
        log.note(f"It has patterns for {len(bands)} frequencies. That of {band} MHz was read.")

    def copolar(name: str, *spellings: str) -> Samples:
        for about, samples in cuts:
            sent, _, received = about.get("POLARI", "").replace(" ", "").partition("/")
            if about["PATFRE"] == band and about["PATCUT"] in spellings and received in ("", sent):
                _check_count(name, _first_number(about.get("NUPOIN")), samples, log)
                return [(angle, -_field_db(level) if unit == "LIN" else -level) for angle, level in samples]
        return []

    gain = _first_number(keys.get("MDGAIN"))
    stated: dict[str, object] = {
        "name": keys.get("MODNUM"),
        "maker": keys.get("ANTMAN"),
        "gain_dbi": None if gain is None else round(gain + _DIPOLE_DBI * (peak_unit == "DBD"), 3),
        "frequency_mhz": _first_number(band),
        "front_to_back_db": _ratio_db(keys.get("FRTOBA")),
    }
    return _Found(copolar("horizontal", "AZ", "H"), copolar("vertical", "EL", "V"), stated)


def _field_db(field_strength: float) -> float:
    return float(20 * np.log10(max(field_strength, 10 ** (-_DEEPEST_NULL_DB / 20))))


def _radio_mobile(lines: list[tuple[int, str]], log: Log) -> _Found:
    """360 horizontal gains and then 360 vertical ones, from straight up, one on a line."""
    values = [_numbers(line, 1) for _, line in lines]
    if sum(value is None for value in values) > len(values) / 2:
        raise log.error("is not a Planet, NSMA or Radio Mobile pattern. Ask the maker for one of those.")
    for (number, line), value in zip(lines, values, strict=True):
        if value is None:
            raise log.error(f"has {quoted(line)} in line {number}, where a level in dB belongs. Correct it.")
    if len(values) not in (360, 720):
        raise log.error(f"has {len(values)} lines, and a Radio Mobile pattern has 720. Download it again.")
    losses: Floats = -np.array(values, np.float64).ravel()
    if len(losses) == 360:
        log.note("It has no vertical cut, so it is taken to send equally up and down.")
    vertical = [(90.0 - line, loss) for line, loss in enumerate(losses[360:].tolist())]
    return _Found(
        [(float(line), loss) for line, loss in enumerate(losses[:360].tolist())], vertical or [(0, 0)]
    )
