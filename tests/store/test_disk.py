"""What Windows and macOS need of a write, as far as Linux can show it. `.ci/wine` tries the first under Wine."""

import errno
import fcntl
import os
from pathlib import Path

import pytest

import cellcap
from cellcap._files.write import write_csv
from cellcap._store import disk


def held_open(monkeypatch, times):
    refusals, real = [PermissionError(errno.EACCES, "Access is denied")] * times, os.replace

    def replace(source, target):
        if refusals:
            raise refusals.pop()
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


def test_on_windows_a_write_waits_for_a_reader_and_says_so(monkeypatch, caplog):
    held_open(monkeypatch, 5)
    with pytest.raises(PermissionError):
        disk.write_durably(Path("chunk"), b"new")
    monkeypatch.setattr(disk, "_IS_WINDOWS", True)
    monkeypatch.setattr(disk, "_TELL_SECONDS", 0)
    disk.write_durably(Path("chunk"), b"new")
    assert Path("chunk").read_bytes() == b"new"
    assert caplog.text.count("another program has chunk open") == 1


def test_a_table_that_is_open_elsewhere_is_named_and_kept(monkeypatch):
    Path("plan.csv").write_text("old")

    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(cellcap.InputError, match="plan.csv; close it in other programs"):
        write_csv(Path("plan.csv"), ["channel"], [[1]])
    assert [file.read_text() for file in Path().iterdir()] == ["old"]


@pytest.mark.parametrize(("has_full_sync", "expected"), [(True, ["full"] * 2), (False, ["plain"] * 2)])
def test_on_macos_a_file_and_its_folder_are_synced_fully_where_that_works(monkeypatch, has_full_sync, expected):
    synced = []

    def control(descriptor, request):
        if request != fcntl.F_FULLFSYNC or not has_full_sync:
            raise OSError(errno.ENOTSUP, "Operation not supported")
        synced.append("full")

    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "darwin")
        patch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        patch.setattr(fcntl, "fcntl", control)
        patch.setattr(os, "fsync", lambda descriptor: synced.append("plain"))
        disk.write_durably(Path("chunk"), b"new")
    assert synced == expected
