"""Tables with a column for each site."""

import logging
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellcap import InputError
from cellcap._files.levels.choices import Choices
from cellcap._files.levels.read import read_losses
from cellcap.solve._main import main as solve
from tests.support import AWKWARD, read_csv, survey, written

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE = "mobile,A,Bö\nm1,80.5,95\nm2,,70.25\nm3,101,99.5\n"
LOSSES = [[80.5, 95], [np.nan, 70.25], [101, 99.5]]
NOT_LEVELS = {
    "local x": lambda rows, random: np.linspace(0, 60, rows)[random.permutation(rows)].round(1) + 0.13,
    "centred y": lambda rows, random: np.linspace(-25, 25, rows)[random.permutation(rows)].round(2) + 0.01,
    "western longitude": lambda rows, random: (-73.98 + random.random(rows) / 50).round(6),
    "eastern longitude": lambda rows, random: (103.8 + random.random(rows) / 50).round(6),
    "latitude": lambda rows, random: (48.1 + random.random(rows) / 50).round(6),
    "northing": lambda rows, random: (5.1e6 + 300 * random.random(rows)).round(1),
    "westing": lambda rows, random: (-7600 + 300 * random.random(rows)).round(3),
    "floor": lambda rows, random: random.integers(0, 4, rows),
    "basement": lambda rows, random: random.integers(-2, 2, rows),
    "room": lambda rows, random: random.integers(1, 9, rows),
    "timestamp": lambda rows, random: 1_700_000_000 + random.integers(1, 30, rows).cumsum(),
    "counter": lambda rows, random: np.arange(rows),
    "counter from 101": lambda rows, random: np.arange(rows) + 101,
    "identifier": lambda rows, random: random.integers(10_000, 99_999, rows),
    "constant": lambda rows, random: np.full(rows, 77),
    "date": lambda rows, random: [f"2030-05-01 10:{row % 60:02}" for row in range(rows)],
    "word": lambda rows, random: random.choice(["hall", "lab"], rows),
}
HEADINGS = [None, "AP{}", "{}", "V{}"]


def saved(columns, heading="AP{}"):
    lines = [[heading.format(number + 1) for number in range(len(columns))]] if heading else []
    lines += [[str(cell).replace("nan", "") for cell in row] for row in zip(*columns, strict=True)]
    return written("".join(",".join(line) + "\n" for line in lines))


def heard_columns(loss_db):
    """In any order, as the reader puts them in its own."""
    return sorted(np.nan_to_num(column, nan=np.inf).tolist() for column in loss_db.T if np.isfinite(column).any())


def assert_reads_as(path, received, losses):
    read = read_losses(path, received).loss_db
    assert heard_columns(read) == heard_columns(losses)


@settings(max_examples=150)
@given(
    st.integers(0, 2**32),
    st.booleans(),
    st.sampled_from(HEADINGS),
    st.lists(st.sampled_from(list(NOT_LEVELS)), min_size=1, max_size=5, unique=True),
)
def test_columns_that_are_not_levels_never_change_the_losses(seed, received, heading, extras):
    random = np.random.default_rng(seed)
    losses = survey(random)
    columns = list((-losses if received else losses).T)
    for extra in extras:
        columns.insert(random.integers(len(columns) + 1), NOT_LEVELS[extra](len(losses), random))
    assert_reads_as(saved(columns, heading), received, losses)


@settings(max_examples=150)
@given(
    st.integers(0, 2**32), st.booleans(), st.sampled_from(HEADINGS), st.sampled_from([100, -200, -999, 0, 9999, None])
)
def test_the_mark_for_not_heard_never_changes_the_losses(seed, received, heading, mark):
    losses = survey(np.random.default_rng(seed))
    losses[losses == 100] = 101
    values = -losses if received else losses
    floor = (np.nanmax(losses) + 2).round() * (-1 if received else 1)
    assert_reads_as(saved(np.nan_to_num(values, nan=floor if mark is None else mark).T, heading), received, losses)


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from(HEADINGS), st.sampled_from([0, -60.125, -85.125]))
def test_a_table_of_levels_alone_is_read_whole_whatever_its_reference(seed, received, heading, offset):
    losses = survey(np.random.default_rng(seed), heard=1) + offset
    if np.median(losses) > 0:
        assert_reads_as(saved((-losses if received else losses).T, heading), received, losses)


@pytest.mark.parametrize(
    "extra",
    [
        lambda rows: 101 + rows // 40,
        lambda rows: np.array([41, 42, 57])[rows * rows % 7 % 3],
        lambda rows: 180 - rows / 2,
        lambda rows: 60 + rows % 20 * 3,
        lambda rows: rows * 7 % 4 * 90,
        lambda rows: rows * rows * 13 % 127,
    ],
    ids=["rooms in turn", "rooms", "countdown", "grid", "angle", "local x"],
)
def test_other_columns_of_just_the_size_of_losses(extra):
    losses = np.random.default_rng(0).normal(100, 10, (200, 5)).round()
    assert_reads_as(saved([*losses.T, extra(np.arange(200))], None), False, losses)


def test_a_site_that_is_seldom_above_its_floor_is_still_a_site():
    levels = np.random.default_rng(0).normal(-70, 8, (200, 5)).round()
    levels[3:, 4] = -105
    assert len(read_losses(saved(levels.T), True).sites) == 5


@pytest.mark.parametrize("heard", [0.1, 0.5, 0.9])
def test_a_floor_is_found_however_much_it_fills(heard):
    losses = np.random.default_rng(0).normal(85, 3, (200, 5)).round()
    losses[losses > np.maximum(np.quantile(losses, heard), losses.min(axis=1, keepdims=True))] = np.nan
    never_heard = np.full(200, -105)
    assert_reads_as(saved([*np.nan_to_num(-losses, nan=-105).T, never_heard]), True, losses)


def test_a_last_row_that_alone_hears_a_site_is_no_footer():
    assert read_losses(written("name,A,B\nhall 1,-50,\nhall 2,-60,\nthe lab,,-70\n"), True).mobiles[-1] == "the lab"


def test_levels_in_order_of_strength_are_not_sites():
    path = saved(np.sort(np.random.default_rng(0).normal(90, 10, (30, 4)).round()).T)
    with pytest.raises(InputError, match="ranks and not sites"):
        read_losses(path)
    assert len(read_losses(path, False, Choices(columns="AP*")).sites) == 4


@pytest.mark.parametrize(
    ("name", "flags", "count", "serving"),
    [
        ("extra-columns.csv", [], 3, "TX1 TX1 TX2 TX2 TX3 TX3"),
        ("label-column.txt", [], 3, "1 1 2 2 3 3"),
        ("unheard-100.csv", [], 6, "AP1 AP1 AP2 AP2 AP4 AP4 AP6 AP6"),
        ("timestamp-column.csv", [], 3, "AP1 AP1 AP2 AP2 AP3 AP3"),
        ("long-format.csv", [], 2, "101 101 205 205"),
        ("long-format-cellid.csv", [], 2, "101 101 205 205"),
        ("long-format-cellid.csv", ["--cell-column", "Cell_Id"], 2, "880101 880101 880205 880205"),
        ("units-row.csv", [], 2, "North North South South"),
    ],
)
def test_tables_in_the_shapes_that_people_publish(name, flags, count, serving, capsys, caplog):
    with caplog.at_level(logging.INFO, "cellcap"):
        solve([str(AWKWARD / name), "--received-dbm", "--alpha", "2", "--plan", "plan.csv", *flags])
    assert "Upper bound: 2 (a verified plan; it is optimal)" in capsys.readouterr().out
    assert f"{len(serving.split())} mobiles and {count} sites" in caplog.text
    assert [row["site"] for row in read_csv("plan.csv")] == serving.split()


def test_it_says_what_it_read_and_what_it_guessed(caplog):
    with caplog.at_level(logging.INFO, "cellcap"), pytest.warns(UserWarning) as warned:
        read_losses(AWKWARD / "extra-columns.csv", True)
        read_losses(AWKWARD / "timestamp-column.csv", True)
    assert "6 mobiles and 3 sites (TX1, TX2, TX3), with levels from -93 to -47 dBm" in caplog.text
    assert "passed over LONGITUDE, LATITUDE (coordinates); TIMESTAMP (a time)" in caplog.text
    assert "passed over EastPos, NorthPos (a label)" in caplog.text
    assert "-105 means not heard, in 8 of 18 cells" in str(warned[0].message)
    with pytest.warns(UserWarning, match=r"not sites: column 4 \(.*--columns overrules"):
        read_losses(AWKWARD / "label-column.txt", True)


@pytest.mark.parametrize(
    ("choices", "sites", "unheard"),
    [
        ({"columns": "TX3, tx1"}, ["TX1", "TX3"], 0),
        ({"columns": "tx*", "unheard": []}, ["TX1", "TX2", "TX3"], 0),
        ({"columns": "1:3", "unheard": [-105, -93]}, ["TX1", "TX2", "TX3"], 9),
        ({"skip": "2", "unheard": [-90]}, ["TX1", "TX3"], 1),
    ],
)
def test_each_guess_can_be_overruled(choices, sites, unheard):
    choices = {"unheard": []} | choices
    table = read_losses(AWKWARD / "extra-columns.csv", True, Choices(**choices))
    assert table.sites == sites
    assert np.isnan(table.loss_db).sum() == unheard


@pytest.mark.parametrize("marks", [[-200], []])
def test_a_mark_that_the_user_left_out_is_not_taken_for_a_loss(marks):
    with pytest.raises(InputError, match="line 2, AP3: 100 is no plausible level.*--unheard"):
        read_losses(AWKWARD / "unheard-100.csv", True, Choices(unheard=marks))


def test_bad_choices_name_the_cause():
    with pytest.raises(InputError, match="no column TX9; did you mean TX"):
        read_losses(AWKWARD / "extra-columns.csv", True, Choices(skip="TX9"))
    with pytest.raises(InputError, match="line 2, EastPos: 12.5 is no plausible level.*--skip EastPos"):
        read_losses(AWKWARD / "extra-columns.csv", True, Choices(columns="1:4"))
    with pytest.raises(InputError, match="such as -200, or none"):
        solve([str(AWKWARD / "unheard-100.csv"), "--unheard", "x"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A,B\n-50,-80\n-55,-90\n-62,-71\n", "A serves 3 of 3 mobiles"),
        (
            "A,B\n-50,-80\n-95,6\n" + "".join(f"-{n},-{150 - n}\n" for n in range(50, 100)),
            "B: 6 is no plausible.*not heard",
        ),
        ("A,B\n-50,-80\n-95,7O\n-82,-71\n", "1 bad cell.*line 3, B: '7O' is not a number"),
        ("A,B\n-50,-80\n-95,-70,25\n-82,-71\n-72,-81\n", "left out 1 row.s. with too many cells, the first in line 3"),
        ("A,B\n-50,-80\n-95\n-82,-71\n-72,-81\n", "left out 1 row.s. with too few cells, the first in line 3"),
        ("A,B\n5,-20\n-25,8\n-3,-12\n", "only be against some reference"),
        ("A,B\n-50,-80\n-95,-197\n-82,-71\n", "line 3, B: -197 is no plausible level"),
        ("A,B\n-50,\n,-60\n-82,-71\n", "2 of 3 mobiles hear one site only"),
        ("name,A,B\na,-50,-80\nb,,\nc,-82,-71\n", "1 mobile.* hear no site; the first is b"),
        ("AP1,AP2,west\n-50,-80,-66\n-82,-71,-60\n", "named unlike the rest: west"),
    ],
)
def test_what_is_doubtful_never_passes_silently(content, message):
    with pytest.warns(UserWarning, match=message):
        read_losses(written(content), True)


@pytest.mark.parametrize(
    ("content", "sites"),
    [
        ("101,205\n-50,-80\n-82,-71\n", ["101", "205"]),
        ("-50,-80,hall\n-82,-71,lab\n", ["1", "2"]),
        ("Signal Hill,Time Square,cell\n-50,-80,a\n-82,-71,b\n", ["Signal Hill", "Time Square"]),
        ("RSRP 7,RSRP 9,Serving PCI\n-50,-80,7\n-82,-71,9\n", ["RSRP 7", "RSRP 9"]),
        ("id,Hill,,Mill,\n,RSRP,RSRQ,RSRP,RSRQ\na,-50,-9,-80,-12\nb,-82,-14,-71,-8\n", ["Hill RSRP", "Mill RSRP"]),
        ("Survey\nN,S\n[dBm],[dBm]\n-50,-80\n-82,-71\n", ["N", "S"]),
    ],
)
def test_headings_of_all_sorts(content, sites):
    table = read_losses(written(content), True)
    assert table.sites == sites
    assert table.loss_db.tolist() == [[50, 80], [82, 71]]


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-16-be"),
        TABLE.encode("cp1252"),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace("80.5", "８０．５"),
        "sep=;\n" + TABLE.replace(",", ";"),
        "Drive test, March\n\n" + TABLE + ",,\n",
        "Drive test,,\n# by van\n" + TABLE.replace(",,", ",N/A,"),
        ",mobile,A,Bö\n0,m1,80.5,95\n1,m2,,70.25\n2,m3,101,99.5\n",
        "A,Bö,mobile\n80.5,95,m1\n,70.25,m2\n101,99.5,m3\n",
        "Mobile,x,y,A,Bö\nm1,0,0,80.5 dB,95\nm2,0,1,inf,70.25\nm3,1,1,101,99.5\n",
    ],
)
def test_loss_tables_as_people_save_them(content):
    table = read_losses(written(content))
    assert np.array_equal(table.loss_db, LOSSES, equal_nan=True)
    assert table.mobiles == ["m1", "m2", "m3"]
    assert table.sites == ["A", "Bö"]


@pytest.mark.parametrize(
    "content",
    ["80.5,95\n,70.25\n101,99.5\n", ",0,1\n0,80.5,95\n1,,70.25\n2,101,99.5\n", "80.5 95\nnan  70.25\n101 99.5\n", None],
)
def test_loss_tables_without_names(content):
    np.save("a.npy", LOSSES)
    assert np.array_equal(read_losses(written(content) if content else Path("a.npy")).loss_db, LOSSES, equal_nan=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("70.25", "7O").replace("80.5", "8O"), "line 2, A: '8O' is not a number"),
        (TABLE.replace(".", ","), "line 2: has more cells"),
        (TABLE.replace("101", "-5"), "line 4, A: -5 is no plausible loss.*--unheard=-5"),
        (TABLE.replace("101", "-4321"), "line 4, A: -4321 is no plausible loss"),
        (TABLE.replace("101", "-101"), "line 4, A: -101 is no plausible loss"),
        ("A,B,east\n-80,-90,61.5\n-95,-70,74.5\n", "add --received-dbm"),
        ("A,B,west\n(80),(90),-61.5\n(95),(70),-74.5\n", r"line 2: '\(80\)' is not a number"),
        ("room,x\nhall,3\n", r"no column of levels \(room \(a label\)"),
        ('{"A": 80}', "save its table as CSV"),
        ("A,B\n-80,-90\n", "--received-dbm"),
        ("mobile,A,B\n", "no mobiles"),
        (b"PK\x03\x04", "cut off or damaged"),
        (b"\x93NUMPY\x01", "cut off"),
    ],
)
def test_bad_loss_tables_name_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_losses(written(content))


@pytest.mark.parametrize(
    ("content", "sites"),
    [
        ("Long Beach,Site X\n-50,-80\n-82,-71\n", ["Long Beach", "Site X"]),
        ("Range,Radio\n-50,-80\n-82,-71\n", ["Radio", "Range"]),
        ("A,B,Promedio,Interference (dBm)\n-50,-80,-65,-90\n-82,-72,-77,-95\n", ["A", "B"]),
        ("A,B,Max\n-50,-80,-95\n-82,-72,-60\n", ["A", "B", "Max"]),
        ("RSRP_A,RSSI_A,RSRP_B,RSSI_B\n-70,-50,-80,-60\n-92,-72,-77,-55\n", ["RSRP_A", "RSRP_B"]),
    ],
)
def test_a_site_is_told_from_a_word_of_the_vocabulary(content, sites):
    assert read_losses(written(content), True).sites == sites


def test_a_column_in_dbw_is_converted():
    table = read_losses(written("A (dBm),B (dBW)\n-50,-110\n-82,-101\n"), True)
    assert table.loss_db.tolist() == [[50, 80], [82, 71]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A (dBµV/m),B (dBµV/m)\n50,80\n82,71\n", "field strength; add --received-dbm --relative"),
        ("A (%),B (%)\n50,80\n82,71\n", "not in dB"),
        ("cell,A,B,C\nA,0,80,90\nB,82,0,75\nC,95,77,0\n", "a matrix of cells by cells"),
        ("site,UE1,UE2,UE3\nA,60,80,90\nB,82,65,75\n", "a column for each mobile"),
    ],
)
def test_other_tables_do_not_pass_for_losses(content, message):
    with pytest.raises(InputError, match=message):
        read_losses(written(content))
