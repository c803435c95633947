import json
from typing import NamedTuple

import pytest

from polesight.__main__ import main
from polesight.io.study_files import write_layers
from tests.support import make_study


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Only the first argument is split at spaces."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def run(line, *words):
        return Result(main([*line.split(), *map(str, words)]), *capfd.readouterr())

    return run


@pytest.fixture
def street(tmp_path):
    """P0 takes fibre, P1 a wireless link to it, and P2 serves nobody. Written to the folder 'street'."""
    study = make_study(
        poles={"at": [(10, 0), (400, 0), (700, 300)], "owner": ["City", "Utility", "City"]},
        faps=[(0, 0)],
        demand={"at": [(20, 10), (410, 10)], "demand_mbps": [60.0, 40.0]},
    )
    write_layers(study, tmp_path / "street")
    return study
