import collections

import pytest

from cellcap._files.tables.headings import read_heading
from cellcap._files.tables.words import split_words, vocabulary


@pytest.mark.parametrize(
    ("text", "quantity", "qualifiers", "unit", "slot"),
    [
        ("RSRP (LTE detected) - 2", "rsrp", {"lte", "detected"}, "", 2),
        ("NRxLev1", "rxlev", {"neighbour"}, "", 1),
        ("LteScRSRP", "rsrp", {"lte", "serving"}, "", None),
        ("Dbm_4", "level", set(), "dbm", 4),
        ("ELECTTILT", "tilt", {"electrical"}, "", None),
        ("M-Tilt (0.1°)", "tilt", {"mechanical"}, "tenths", None),
        ("Height (ft AGL)", "height", {"above the ground"}, "ft", None),
        ("Azimuth Beamwidth", "beamwidth", {"azimuth"}, "", None),
        ("天线挂高（米）", "height", {"antenna"}, "m", None),
        ("邻区2电平", "level", {"neighbour", "cell"}, "", 2),
        ("Inclinación eléctrica", "tilt", {"electrical"}, "", None),
        ("Altura (msnm)", "height", {"above the sea"}, "", None),
        ("PotenciaTransmissorWatts", "power", {"transmitted"}, "w", None),
        ("Longitude Ouest", "longitude", {"west"}, "", None),
        ("Antennenhöhe über Grund [m]", "height", {"antenna", "above the ground"}, "m", None),
        ("Latitude (S)", "latitude", {"south"}, "", None),
    ],
)
def test_a_heading_is_split_into_its_parts(text, quantity, qualifiers, unit, slot):
    heading = read_heading(text)
    assert heading.quantity == quantity
    assert heading.qualifiers == qualifiers
    assert heading.unit == unit
    assert heading.slot == slot
    assert heading.is_known


@pytest.mark.parametrize(
    ("text", "unknown"), [("Signal Hill", "hill"), ("admin", "admin"), ("S_Lat", "s"), ("挂高备注", "备注")]
)
def test_a_word_that_is_not_known_is_kept(text, unknown):
    assert [word.text for word in read_heading(text).words if word.meaning is None] == [unknown]


def test_each_word_of_the_vocabulary_stands_once_and_can_be_found():
    groups = ("quantities", "qualifiers", "units", "compounds")
    words = vocabulary()["idle"].split() + [
        w for one in groups for text in vocabulary()[one].values() for w in text.split()
    ]
    assert [word for word, count in collections.Counter(words).items() if count > 1] == []
    assert [word for word in words if split_words(word) != [word]] == []
    assert set(vocabulary()["alone"].split()) <= set(words)
