import pandas as pd

from tests.gui.driving import PATIENCE_MS


def answer(qtbot, worker, name, *arguments):
    got = []
    worker.submit(f"tests.gui.child_jobs:{name}", *arguments, done=got.append, failed=got.append)
    qtbot.waitUntil(lambda: bool(got), timeout=PATIENCE_MS)
    return got[0]


def test_the_solver_process_has_no_qt(qtbot, planned_window, workers):
    assert answer(qtbot, workers.solver, "qt_modules") == []


def test_a_study_travels_intact_and_only_once(qtbot, workers, town):
    answer(qtbot, workers.files, "echo", town)
    back, same_as_before = answer(qtbot, workers.files, "echo", town)
    assert same_as_before and back.plane == town.plane
    for role, layer in town.layers.items():
        pd.testing.assert_frame_equal(back.layers[role], layer)
        assert back.layers[role].crs == town.plane
    assert not answer(qtbot, workers.files, "echo", town.with_layer("faps", None))[1]


def test_a_cancelled_job_answers_and_a_discarded_one_does_not(qtbot, workers):
    heard, target = [], "tests.gui.child_jobs:until_cancelled"
    first = workers.files.submit(target, progress=lambda _: first.cancel(), done=heard.append)
    workers.files.submit(target, progress=heard.append, done=heard.append).discard()
    qtbot.waitUntil(lambda: not workers.files.busy, timeout=PATIENCE_MS)
    assert heard == ["stopped"]


def test_a_failure_is_a_message_and_a_defect_is_logged_too(qtbot, workers, caplog):
    assert answer(qtbot, workers.files, "fail", True) == "Fix the file." and not caplog.text
    assert "Traceback" not in answer(qtbot, workers.files, "fail", False) and "Traceback" in caplog.text
