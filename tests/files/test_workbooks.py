"""Workbooks and zip archives, for site lists and for levels."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from cellcap import InputError
from cellcap._files.levels.choices import Choices
from cellcap._files.levels.read import read_losses
from tests.files.support import read_sites
from tests.support import EXAMPLES, written, zipped

SITES = [["name", "net", "lat", "lon"], ["Tür", 1, 48.1, 11.5], ["B", 1, 48.11, 11.52], ["C", 1, 48.125, 11.49]]
POINTS = [[11.5, 48.1], [11.52, 48.11], [11.49, 48.125]]
AS_TEXT = "".join(",".join(map(str, row)) + "\n" for row in SITES)
NOTES = [["Exported in May"], ["Free to use"]]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return Path("book.xlsx")


def with_sheet_changed(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(members | {sheet: members[sheet].replace(old, new)})


def test_a_workbook_as_people_keep_it():
    as_typed = [
        ["Our masts"],
        [],
        *([None, name, net, str(lat).replace(".", ","), lon] for name, net, lat, lon in SITES),
    ]
    found = read_sites(workbook(["Old"], Notes=NOTES, Masts=as_typed, Old=SITES, Empty=[]), "net=1")
    assert found.points.tolist() == POINTS
    assert found.names == ["Tür", "B", "C"]


def test_a_sheet_is_chosen_by_name_or_number():
    path = workbook(Built=SITES, Planned=SITES[:3])
    with pytest.raises(InputError, match=r"several sheets \(Built, Planned\); choose one with scenario.sheet"):
        read_sites(path)
    assert [read_sites(path, sheet=sheet).rows for sheet in ("planned", "1")] == [2, 3]
    with pytest.raises(InputError, match="did you mean Built"):
        read_sites(path, sheet="Bilt")


def test_trying_a_sheet_does_not_repeat_its_warning():
    rows = [["lat", "a", "lon", "b"], [48, 30, 11, 6], [49, 15, 12, 3]]
    with pytest.warns(UserWarning, match="whole degree") as caught:
        read_sites(workbook(Sites=rows))
    assert len(caught) == 1


def test_levels_in_a_workbook_are_those_of_the_text():
    path = EXAMPLES / "losses.csv"
    header, *rows = (line.split(",") for line in path.read_text().splitlines())
    cells = [header, *([name, *(float(cell) if cell else None for cell in row)] for name, *row in rows)]
    text, book = (read_losses(one, False, Choices()) for one in (path, workbook(Notes=NOTES, Survey=cells)))
    np.testing.assert_equal(tuple(book), tuple(text))


def test_a_damaged_workbook():
    content = workbook(Masts=SITES).read_bytes()
    with pytest.raises(InputError, match="cut off|damaged"):
        read_sites(written(content[:-200]))
    with pytest.raises(InputError, match="damaged"):
        read_sites(with_sheet_changed("book.xlsx", b"</sheetData>", b"<row><c"))


def test_a_small_workbook_that_spans_billions_of_cells():
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(InputError, match="cells"):
        read_sites(with_sheet_changed(workbook(Masts=SITES), b"</sheetData>", far))


def test_a_zip_with_one_table():
    extras = {"LICENSE.txt": "Free", "__MACOSX/._sites.csv": b"\0\5", "notes.pdf": "%PDF"}
    assert read_sites(zipped({"data/sites.csv": AS_TEXT} | extras)).points.tolist() == POINTS
    assert read_sites(zipped({"sites.xlsx": workbook(Masts=SITES).read_bytes()})).points.tolist() == POINTS


def test_a_zip_with_several_tables():
    path = zipped({"2025.csv": "lat,lon\n1,2\n", "2026.csv": AS_TEXT})
    with pytest.raises(InputError, match=r"several files \(2025.csv, 2026.csv\)"):
        read_sites(path)
    assert read_sites(path, sheet="2026.csv").points.tolist() == POINTS


@pytest.mark.parametrize("members", [["sites.csv"], ["xl/sharedStrings.xml", "[Content_Types].xml"]])
@pytest.mark.parametrize(("size", "message"), [(4 * 10**9, "unpacks to"), (100, "damaged")])
def test_an_archive_is_held_to_the_size_that_it_declares(members, size, message):
    with zipfile.ZipFile("bomb", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in members:
            archive.writestr(name, "0" * 10**6)
        archive.filelist[0].file_size = size
    with pytest.raises(InputError, match=message):
        read_sites(Path("bomb"))


def test_a_workbook_whose_archive_gives_two_times_for_a_member():
    content = bytearray(workbook(Masts=SITES).read_bytes())
    with zipfile.ZipFile("book.xlsx") as archive:
        content[archive.getinfo("xl/worksheets/sheet1.xml").header_offset + 10] ^= 1
    assert read_sites(written(bytes(content))).points.tolist() == POINTS
