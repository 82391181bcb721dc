import errno
import itertools
import json
import os
import signal

import pytest

import batchfw
from batchfw.sdk import Attachment, Picture, new_figure
from batchfw_builtin.report.files import check_folder, write_files
from batchfw_builtin.report.folder import replace_files
from core.tests.report.samples import Page, bare, contents, reporter

STANDARD = {"result.json", "report.html", "result.xlsx"}
RECORD = ".batchfw-files.json"


def write(folder, run, *names):
    plugins = reporter(lambda result: [Attachment(name, run.encode()) for name in names])
    return write_files(bare(run, plugins=["extra"]), folder, extra_plugins=plugins)


def test_a_new_run_removes_the_last_runs_files_and_no_others(tmp_path, caplog):
    (tmp_path / "plan.dxf").write_text("the user's")
    write(tmp_path, "first", "plan.dxf", "stale.txt", "edited.txt")
    assert (tmp_path / "plan-2.dxf").read_text() == "first"
    (tmp_path / "edited.txt").write_text("with remarks")
    write(tmp_path, "second")
    left = contents(tmp_path)
    assert set(left) == {*STANDARD, "plan.dxf", "edited.txt"}
    assert (left["plan.dxf"], left["edited.txt"]) == (b"the user's", b"with remarks")
    assert "edited.txt was edited" in caplog.text


def test_plugins_file_names_stay_inside_the_folder(tmp_path):
    names = ["../up", str(tmp_path / "absolute"), "a\\..\\b", "..", "", "nul.txt", "é" * 300]
    names += ["result.json", "Report.HTML", "twice", "twice", RECORD, "a\x00b"]
    written = write(tmp_path / "out", "run", *names)
    assert os.listdir(tmp_path) == ["out"]
    assert len({path.name.lower() for path in written}) == len(names) + 3
    assert set(contents(tmp_path / "out")) == {RECORD, *(path.name for path in written)}
    assert batchfw.read_result(tmp_path / "out" / "result.json").name == "run"


def test_a_denied_folder_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def mkdir(path, mode=0o777, **_):
        if str(path) == str(tmp_path):
            raise FileExistsError
        tried.append(mode)
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "mkdir", mkdir)
    with pytest.raises(batchfw.InputError):
        replace_files(tmp_path, {"result.json": b"{}"})
    assert tried == [0o777]  # on Windows, 0o700 would make the files owner-only


def test_a_damaged_record_removes_nothing(tmp_path):
    write(tmp_path / "out", "run", "kept")
    (tmp_path / "outside").write_text("run")
    record = tmp_path / "out" / RECORD
    for text in (json.dumps({"../outside": json.loads(record.read_text())["kept"]}), "[1]", "{"):
        record.write_text(text)
        write(tmp_path / "out", "next")
        assert (tmp_path / "outside").exists() and (tmp_path / "out" / "kept").exists()


@pytest.mark.parametrize("step", ["replace", "fsync"])
def test_a_failure_at_any_step_leaves_the_folder_as_it_was(tmp_path, monkeypatch, step):
    replace_files(tmp_path, {"a": b"old", "b": b"old", "stale": b"old"})
    before, real = contents(tmp_path), getattr(os, step)
    for failing in itertools.count():
        calls = itertools.count()

        def flaky(*arguments, calls=calls, failing=failing):
            present = {content for content in contents(tmp_path).values() if content}
            assert present != {b"old", b"new"}, "a crash here would mix two runs"
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            real(*arguments)

        monkeypatch.setattr(os, step, flaky)
        try:
            replace_files(tmp_path, dict.fromkeys("abc", b"new"), remove=["stale"])
            break
        except batchfw.InputError as error:
            assert "No space left" in str(error) and contents(tmp_path) == before
    assert failing >= 3 and contents(tmp_path) == dict.fromkeys("abc", b"new")


def test_ctrl_c_waits_until_the_files_are_swapped(tmp_path, monkeypatch):
    replace_files(tmp_path, dict.fromkeys("ab", b"old"))
    real = os.replace
    monkeypatch.setattr(os, "replace", lambda *a: (real(*a), signal.raise_signal(signal.SIGINT)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            replace_files(tmp_path, dict.fromkeys("ab", b"new"))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert contents(tmp_path) == dict.fromkeys("ab", b"new")


def test_ctrl_c_while_drawing_leaves_the_earlier_report(tmp_path):
    def draw(result):
        raise KeyboardInterrupt

    write(tmp_path, "first", "plan.dxf")
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        write_files(bare(plugins=["extra"]), tmp_path, extra_plugins=reporter(draw))
    assert contents(tmp_path) == before


def test_a_failing_plugin_costs_only_its_own_pictures(tmp_path, caplog):
    def draw(result):
        result.name = "spoilt"
        yield Picture("Broken", None)
        yield "not a picture"
        yield Picture("Good", new_figure())
        raise ValueError("no ink")

    write_files(bare(plugins=["absent", "extra"]), tmp_path, extra_plugins=reporter(draw))
    page = Page(tmp_path / "report.html")
    assert set(contents(tmp_path)) == STANDARD
    assert list(page.pictures) == ["Good"] and page.texts[0] == "bare"
    for words in ("no ink", "str is not a Picture", "'absent' could not be drawn: it is not inst"):
        assert words in page.text and words in caplog.text


def test_redrawing_without_a_plugin_keeps_its_files_for_the_same_run_only(tmp_path):
    write(tmp_path, "run", "plan.dxf")
    write_files(batchfw.read_result(tmp_path / "result.json"), tmp_path)
    assert (tmp_path / "plan.dxf").read_text() == "run"
    write_files(bare("another", plugins=["extra"]), tmp_path)
    assert set(contents(tmp_path)) == STANDARD


def test_an_unusable_folder_is_refused_early_and_none_is_created(tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "report.html").mkdir()
    for folder in (tmp_path / "file", tmp_path / "file" / "below", tmp_path):
        with pytest.raises(batchfw.InputError, match=r"cannot be written.*folder"):
            check_folder(folder)
    check_folder(tmp_path / "new" / "deep")
    assert contents(tmp_path) == {"file": b"mine", "report.html": False}
