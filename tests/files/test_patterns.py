import re
import warnings

import pytest

from cellcap import InputError
from cellcap._files.patterns.read import read_pattern
from tests.support import AWKWARD_2, EXAMPLES, written

TEXT = (EXAMPLES / "panel.msi").read_text()
CLEAN = read_pattern(EXAMPLES / "panel.msi")


def turned(cut, degrees):
    before, after = TEXT.split(cut)
    lines = 72 if cut == "HORIZONTAL" else 360
    return before + cut + re.sub(r"(?m)^\d+(?= )", lambda angle: str(int(angle[0]) + degrees), after, count=lines)


def test_a_beam_off_the_boresight_gets_a_warning():
    with pytest.warns(UserWarning, match="is at 90°"):
        read_pattern(written(turned("HORIZONTAL", 90)))


def test_a_pattern_knows_its_gain_width_and_tilt():
    assert CLEAN.gain_dbi == 17.5
    assert CLEAN.tilt_deg == 4
    assert CLEAN.beamwidth_deg == pytest.approx(66, abs=1)


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").replace(" ", "\t"),
        TEXT.replace(".", ",").encode("utf-16"),
        TEXT.lower() + "\n\n",
        TEXT.replace("17.5 dBi", "15.35 dBd"),
        TEXT.replace("17.5 dBi", "15.35 dBd (17.5 dBi)").replace("1800", "1.8 GHz"),
        TEXT.replace("17.5 dBi", "15.35"),
        "COMMENT 65° panel\n".encode("cp1252") + TEXT.encode(),
    ],
    ids=range(7),
)
def test_a_pattern_as_vendors_save_it(content):
    assert read_pattern(written(content)) == CLEAN


def test_gains_in_place_of_losses():
    with pytest.warns(UserWarning, match="read as gains"):
        assert read_pattern(written(re.sub(r"(?m)^(\d+) ", r"\1 -", TEXT))) == CLEAN


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT[: TEXT.index("VERTICAL")], "lacks a HORIZONTAL or a VERTICAL"),
        (TEXT[: TEXT.rindex("\n300 ")], "cut off"),
        (TEXT.replace("GAIN", "NOTE"), "GAIN 17.5 dBi"),
        (TEXT.replace("\n5 ", "\n5 x", 1), "line 7"),
        (TEXT + TEXT, "a second HORIZONTAL"),
        (re.sub(r"(?m)^(\d+) (.*)", lambda row: f"{row[1]} {10 ** (float(row[2]) / -20)}", TEXT), "linear"),
        (turned("VERTICAL", 86), "not from the zenith"),
    ],
    ids=range(7),
)
def test_a_bad_pattern_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read_pattern(written(content))


@pytest.mark.parametrize("line", ["ELECTRICAL_TILT 4", "TILT 4°", "TILT ELECTRICAL 04"])
def test_a_declared_tilt_is_held_against_the_cut(line):
    with pytest.warns(UserWarning, match="declares a tilt of 4°.*the other way, 4° up"):
        read_pattern(written(turned("VERTICAL", -8).replace("TILT ELECTRICAL", line)))
    with warnings.catch_warnings(action="error"):
        assert read_pattern(written(TEXT.replace("TILT ELECTRICAL", line))) == CLEAN


def lowered(text, by):
    return re.sub(r"(?m)^(\d+) (.*)", lambda row: f"{row[1]} {float(row[2]) + by:.2f}", text)


@pytest.mark.parametrize(("horizontal", "vertical", "missed"), [(3, 3, 3), (0, 2, 2), (8, 0, 8)])
def test_cuts_that_miss_the_peak_are_not_raised_to_it(horizontal, vertical, missed):
    first, second = TEXT.split("VERTICAL")
    with pytest.warns(UserWarning, match=f"miss its peak by {missed} dB"):
        pattern = read_pattern(written(f"{lowered(first, horizontal)}VERTICAL{lowered(second, vertical)}"))
    assert pattern == CLEAN._replace(missed_db=missed)


def test_a_horizontal_cut_along_the_horizon_has_the_vertical_ones_loss_there_only_once():
    first, second = TEXT.split("VERTICAL")
    assert read_pattern(written(f"{lowered(first, CLEAN.vertical[1][0])}VERTICAL{second}")) == CLEAN


def test_atolls_table():
    pattern = read_pattern(AWKWARD_2 / "atoll-pattern.txt")
    assert pattern.gain_dbi == 17
    assert pattern.tilt_deg == 0
    assert pattern.horizontal[1] == [0, 6, 20, 28, 30, 28, 20, 6]


def test_one_of_several_patterns_is_chosen_by_name_or_number():
    header, row = (AWKWARD_2 / "atoll-pattern.txt").read_text().splitlines()
    path = written("\n".join([header, row, row.replace("Panel-X\t17", "Panel-Y\t15")]))
    with pytest.raises(InputError, match="2 patterns .1: Panel-X, 2: Panel-Y.*scenario.antenna_name=1"):
        read_pattern(path)
    assert [read_pattern(path, name).gain_dbi for name in ("panel-y", "1")] == [15, 17]
    with pytest.raises(InputError, match="cut off"):
        read_pattern(written(f"{header}\n{row[:-20]}"))
