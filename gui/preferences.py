"""What the window remembers between launches, and where it keeps its own files."""

import json
from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QSettings

_MOST_RECENT = 8


class Preferences:
    """With a `home`, everything is kept there instead of in the user's folders."""

    def __init__(self, home: Path | None = None) -> None:
        self.recovery_folder = (home or platformdirs.user_data_path("polesight")) / "recovery"
        self.tile_folder = (home or platformdirs.user_cache_path("polesight")) / "tiles"
        file = (home or platformdirs.user_config_path("polesight")) / "window.ini"
        self._stored = QSettings(str(file), QSettings.Format.IniFormat)

    def get(self, name: str, default: Any) -> Any:
        """The stored value, unless it is damaged or not of the default's type."""
        try:
            value = json.loads(str(self._stored.value(name)))
        except ValueError:
            return default
        return value if isinstance(value, type(default)) else default

    def set(self, name: str, value: object) -> None:
        self._stored.setValue(name, json.dumps(value))
        self._stored.sync()

    @property
    def recent(self) -> list[Path]:
        return [Path(path) for path in self.get("recent", []) if isinstance(path, str)]

    def note_recent(self, path: Path) -> None:
        others = [str(other) for other in self.recent if other != path]
        self.set("recent", [str(path), *others][:_MOST_RECENT])

    @property
    def folder(self) -> Path:
        """Where file dialogs start."""
        return Path(self.get("folder", str(Path.cwd())))

    def note_folder(self, of_file: str | Path) -> None:
        self.set("folder", str(Path(of_file).absolute().parent))
