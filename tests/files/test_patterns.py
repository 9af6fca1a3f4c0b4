import re

import pytest

from cellcap import InputError
from cellcap._files.patterns import read_pattern
from tests.support import EXAMPLES, written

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
    assert (CLEAN.gain_dbi, CLEAN.tilt_deg) == (17.5, 4)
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
