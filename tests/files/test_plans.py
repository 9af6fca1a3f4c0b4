from pathlib import Path

import numpy as np
import pytest

from cellcap import InputError
from cellcap._files.plans.band import read_band
from cellcap._files.plans.cells import read_cells, read_plan
from cellcap._files.plans.channels import as_ranges, channel_numbers
from cellcap._files.plans.cost259 import read_cost259
from cellcap._files.plans.pairs import read_pairs
from cellcap.planning.benchmarks import cost259_problem
from tests.support import EXAMPLES, written

SCENARIO = (EXAMPLES / "village.scen").read_text()


def file(text):
    return Path(written(text, "table.csv"))


def test_lists_of_channels():
    assert channel_numbers("[9; 1 - 3,12.0|20..21]", "") == [9, 1, 2, 3, 12, 20, 21]
    assert as_ranges([9, 1, 2, 3, 12]) == "1-3 9 12"
    for bad in ("935.2", "5-1", "-3", "x", "1-99999", "1,024"):
        with pytest.raises(InputError, match="here"):
            channel_numbers(bad, "here")


@pytest.mark.parametrize(
    "text",
    [
        "cell,channels\nA,7 1 4\nB,2\n",
        "Plan of May\n\nCell Name;TCH1;TCH2;BCCH\nA;1;4;7\nB;;;2\n",
        "Sector,ARFCN\nA,7\nB,2\nA,1\nA,4\n",
        'cell,mast,load,carriers,channels,blocking\n\'A,x,3.5,3,"7,1,4",0.01\nB,x,1,1,2,0.02\n',
        '{"channels": 7, "plan": {"A": [7, 1, 4], "B": [2]}}',
    ],
)
def test_a_plan_in_each_shape(text):
    assert read_plan(file(text), "").channels == {"A": [7, 1, 4], "B": [2]}


def test_a_plans_own_columns_and_rules():
    found = read_plan(file("Wer,Was,keep,barred\nA,1 4,yes,\nB,2,,5-6\n"), "cell=Wer channels=Was")
    assert (found.keeps, found.barred) == ({"A": True}, {"A": [], "B": [5, 6]})
    with pytest.warns(UserWarning, match="1 cell.* lacks: A"):
        assert found.whole_plan(["b"]) == [[2]]
    with pytest.raises(InputError, match="no row for 1 cell.*: C"):
        found.whole_plan(["A", "B", "C"])


def test_cells():
    found = read_cells(file("Site,Cell,Erlangs,TRX\nm,A,1.5,\nm,B,2,3\n"), "", ["traffic", "mast"])
    assert (found.traffic, found.carriers, found.mast) == ({"A": 1.5, "B": 2}, {"B": 3}, {"A": "m", "B": "m"})


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("victim,interferer,share\nA,B,0.4\nB,A,0.005\n", ""),
        ("Serving Cell;Neighbour Cell;Interference (%)\nA;B;40\nB;A;0,5\n", ""),
        ("SCELL,NCELL,PrC2I9\nA,B,40%\nB,A,0.5%\n", ""),
        ("p,q,r\nA,B,40\nB,A,0.5\n", "victim=p interferer=q share=r"),
    ],
)
def test_pairs_in_each_shape(text, setting):
    found = read_pairs(file(text), setting)
    assert (found.victims, found.interferers, found.values["share"].tolist()) == (["A", "B"], ["B", "A"], [0.4, 0.005])


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_plan, "cell,channels\nA,1 1\n", "channel 1 twice"),
        (read_plan, "cell,colour\nA,1\n", "plan_columns='channels=COLUMN'"),
        (read_plan, "cell,channels,keep\nA,1,perhaps\n", "not yes or no"),
        (read_plan, '{"plan": null}', "holds no plan"),
        (read_pairs, "victim,interferer,share\nA,B,0.4\nA,B,0.1\n", "line 3.*also in line 2"),
        (read_pairs, "victim,interferer,share\nA,B,140\n", "line 2, share: '140' is not a share"),
        (read_pairs, "victim,interferer,rank\nA,B,1\n", "a share of interference"),
        (read_pairs, "victim,interferer,share\nA,,1\nB,A,1\n", "name is missing"),
    ],
)
def test_bad_tables_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text), "")


def test_counts_may_have_thousands_marks_and_a_row_of_units():
    text = 'cell,neighbour,CI,samples\n,,dB,count\nA,B,9,"1,210"\nB,A,9,840\nTotal,,,"2,050"\n'
    assert read_pairs(file(text), "").values["samples"].tolist() == [1210, 840]
    with pytest.raises(InputError, match="thousands marks"):
        read_cells(file('cell,traffic\nA,"1,210"\nB,840\n'), "", ["traffic"])


def test_cost259s_separations_go_by_the_kind_of_carrier():
    problem = cost259_problem(read_cost259(SCENARIO, Path("v")))
    least = {(problem.names[a], problem.names[b]): one.tolist() for a, b, one in zip(*problem.separations, strict=True)}
    assert least["1", "1"] == [[3, 3], [3, 3]]
    assert least["1", "2"] == [[2, 2], [2, 2]]  # one site
    assert least["4", "5"] == [[1, 1], [1, 1]]  # one site, but with its own separation both ways
    assert least["1", "4"] == [[2, 1], [2, 1]]  # a handover from 1
    assert least["2", "6"] == [[2, 2], [1, 1]]  # a handover from 6
    assert problem.barred == {5: {20, 21}}
    assert np.count_nonzero(problem.interference.adjacent) == 4  # One is too slight.


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(20, 33)", "(20)", "SPECTRUM takes 2 number"),
        ("6 2 {", "6 9 {", "line 35: expected two different cells"),
        ("DA 0.21", "DA -0.21", "DA takes"),
        ("Church; 1; 2;", "Church; 1; 2.5;", "DEMAND takes whole numbers"),
        ("CELL_RELATIONS {", "CELL_RELATIONS {{", "braces"),
    ],
)
def test_a_bad_scenario_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        read_cost259(SCENARIO.replace(old, new), Path("v"))


def test_band_graphs():
    assert read_band("c x\np band 2 2\ne 1 1 5\ne 2 1 2\nn 1 3\nn 2 1\n", Path()) == ([3, 1], [[0, 0, 5], [1, 0, 2]])
    assert read_band("p edge 2 1\ne 1 2\n", Path()) == ([1, 1], [[0, 1, 1]])
    for text, message in {
        "p band 2 2\ne 1 2 1": "ends after 1 of 2",
        "p band 2 1\ne 1 3 1": "line 2: vertices run",
        "p band 2 1\ne 1 2": "SEPARATION",
        "p band 2 1\ne 1 2 1\nn 1 4": "no demand for vertex 2",
    }.items():
        with pytest.raises(InputError, match=message):
            read_band(text, Path())
