import itertools
import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

import cellcap
from cellcap import InputError, NoPlanError, Scenario, make_plan
from cellcap.traffic.erlang import erlang_b
from tests.support import EXAMPLES, read_csv, run, written

QUICK = {"plan_effort": 0.02, "calls_per_trial": 2000}
TOWN = {"site_filter": "Band=L1800", "sir_min_db": 9, "timeslots": 8, "control_timeslots": 1, **QUICK}
SHEET, VILLAGE = EXAMPLES / "sectors.csv", EXAMPLES / "village.scen"
PAIRS = "victim,interferer,share\nA,B,0.4\nB,A,0.2\nB,C,0.1\nC,A,0.01\n"


def closest(one, other):
    return min(abs(a - b) for a in one for b in other)


def test_hexagons_get_reuse_three_where_no_outage_is_allowed():
    plan = make_plan(Scenario(layout="3x3", erlangs_per_cell=2, target_outage=0, **QUICK))
    assert {len(own) for own in plan.plan.values()} == {6}
    assert (plan.channels, plan.figures["outage"], plan.is_sound) == (18, 0, True)
    assert plan.figures["erlang_b"] == pytest.approx(erlang_b(6, 2))
    assert plan.figures["blocking"] == pytest.approx(erlang_b(6, 2), rel=0.2)


@pytest.mark.parametrize("interference", ["single", "aggregate"])
def test_the_fewest_channels_meet_the_outage_and_far_fewer_do_not(interference):
    scenario = Scenario(layout="3x3", erlangs_per_cell=2, shadowing_db=6, target_outage=0.08, interference=interference)
    plan = make_plan(scenario, **QUICK)
    assert plan.figures["outage_ci_low"] < 0.08
    fewer = make_plan(scenario, channels=int(0.8 * plan.channels), **QUICK)
    assert fewer.figures["outage_ci_low"] > 0.08
    assert fewer.misses == ["The outage is over the target of 8.00%."]


def test_cells_have_room_for_hot_spots():
    scenario = Scenario(layout="2x2", erlangs_per_cell=2, hot_spots=1, hot_spot_share=0.8, target_outage=0.1, **QUICK)
    plan = make_plan(scenario)
    assert min(map(len, plan.plan.values())) > 8
    assert plan.is_sound


def test_a_cell_with_no_traffic_still_gets_a_quiet_channel():
    sheet = written("Cell,x,y,Azimuth,Traffic\nA,0,0,90,0.01\nB,900,0,270,0\nC,400,700,180,0\n", "sheet.csv")
    assert sorted(make_plan(sheet, channels=3, **QUICK).plan.values()) == [[1], [2], [3]]


def test_a_sheets_plan_obeys_every_rule():
    rules = {"cell_separation": 3, "mast_separation": 2, "neighbor_separation": 1, "adjacent_rejection_db": 18}
    cells = written("cell,barred,carriers\nHARB-181,1-20,\nDEPO-181,,4\n", "cells.csv")
    plan = make_plan(SHEET, cells=cells, channel_numbers="1-24,40-62", channels=40, **TOWN, **rules)
    table, found = plan.table, plan.plan
    assert {channel for own in found.values() for channel in own} <= {*range(1, 25), *range(40, 56)}
    assert min(found["HARB-181"]) > 20
    assert len(found["DEPO-181"]) == 4
    assert all(np.diff(own).min(initial=3) >= 3 for own in found.values())
    for _, mast in table.groupby("mast"):
        assert all(closest(found[a], found[b]) >= 2 for a, b in itertools.combinations(mast.index, 2))
    for load, carriers in table.drop("DEPO-181")[["load", "carriers"]].itertuples(index=False):
        assert erlang_b(8 * carriers - 1, load) <= 0.02 < erlang_b(8 * carriers - 9, load)


@pytest.mark.slow
def test_a_plan_is_written_scored_again_and_improved():
    first = make_plan(SHEET, channels=12, **TOWN)
    files = first.write("first")
    assert [file.name for file in files] == ["cells.csv", "cells.geojson", "map.html"]
    feature = json.loads(files[1].read_text())["features"][0]
    assert feature["geometry"]["coordinates"] == pytest.approx([9.99882, 49.9998])
    assert (feature["properties"]["cell"], feature["properties"]["azimuth_deg"]) == ("HARB-181", 20)
    again = make_plan(SHEET, plan=files[0], **TOWN)
    assert (again.plan, again.figures, again.changes) == (first.plan, first.figures, None)
    crowded = written(json.dumps({name: [1, 2, 3, 4][: len(own)] for name, own in first.plan.items()}), "crowded.json")
    better = make_plan(SHEET, plan=crowded, changes=5, keep="STAT*", channels=12, **TOWN)
    assert (
        better.changes
        == sum(max(own) > len(own) and sum(one > len(own) for one in own) for own in better.plan.values())
        == 5
    )
    assert better.plan["STAT-181"][0] == 1
    assert better.figures["outage"] < better.to_dict()["before"]["outage"]


def test_a_plan_that_breaks_rules_is_told_so_and_mended():
    good = make_plan(VILLAGE).plan
    bad = written(json.dumps(good | {"3": [good["1"][0]]}), "bad.json")
    checked = make_plan(VILLAGE, plan=bad)
    assert f"1 has {good['1'][0]} and 3 has {good['1'][0]}, which must differ by 2 or more" in checked.violations
    assert not checked.is_sound
    assert make_plan(VILLAGE, plan=bad, changes=1).violations == []
    grown = make_plan(VILLAGE, plan=written(json.dumps({"1": [30, 33]}), "part.json"), keep="*")
    assert (grown.plan["1"], grown.violations, len(grown.plan)) == ([30, 33], [], 6)


def test_a_plan_keeps_its_order_and_an_empty_row_is_planned():
    pairs, old = written(PAIRS, "pairs.csv"), written("Cell,BCCH,TCH\nA,7,1\nB,3,5\nC,,\n", "old.csv")
    plan = make_plan(pairs, plan=old, changes=1)
    assert (plan.plan["A"], plan.changes, len(plan.plan["C"])) == ([7, 1], 1, 1)
    assert len(make_plan(pairs, plan=old, keep="*").plan["C"]) == 1
    assert "block more than the target: " in make_plan(pairs, plan=old, erlangs_per_cell=0.1).misses[0]
    with pytest.raises(NoPlanError, match="1 carrier.* of C have no channel"):
        make_plan(pairs, plan=old, changes=0)
    with pytest.raises(InputError, match="A needs 1 carrier.*cannot keep its 2"):
        make_plan(pairs, plan=old, keep="A", cells=written("cell,carriers\nA,1\nB,1\nC,1\n", "cells.csv"))


def test_a_files_blocked_channels_stay_blocked():
    plan = make_plan(VILLAGE, channel_numbers="20-30")
    assert plan.channels == 9
    assert not {26, 27} & {channel for own in plan.plan.values() for channel in own}


def test_pairs_alone():
    file = written(PAIRS, "pairs.csv")
    two = make_plan(file, channels=2)
    assert two.plan["A"] == two.plan["C"] != two.plan["B"]
    assert two.figures == pytest.approx({"cost": 0.01, "outage": 0.01 / 3})
    assert two.table["worst_interferer"]["C"] == "A"
    assert make_plan(file, target_outage=0.001).channels == 3
    loaded = make_plan(file, cells=written("cell,traffic,site\nA,2,m\nB,0.1,n\nC,0.1,m\n", "c.csv"), mast_separation=2)
    assert [len(own) for own in loaded.plan.values()] == [6, 2, 2]
    assert closest(loaded.plan["A"], loaded.plan["C"]) >= 2
    listed = make_plan(file, neighbors=written("cell,neighbour\nA,C\n", "n.csv"), neighbor_separation=4)
    assert closest(listed.plan["A"], listed.plan["C"]) == 4


@pytest.mark.filterwarnings("ignore:the standard tilt")
def test_a_sheet_with_a_column_called_target_is_no_table_of_pairs():
    rows = ["Cell,x,y,Azimuth,Traffic,Target", "A,0,0,90,1,2%", "B,400,0,270,2,2%", "C,200,300,180,1,1%"]
    assert list(make_plan(written("\n".join(rows), "sheet.csv"), sir_min_db=9, **QUICK).plan) == ["A", "B", "C"]
    rows = ["Cell,Azimuth,Target,Share", "A,90,B,0.4", "A,90,C,0.1"]
    assert make_plan(written("\n".join(rows), "pairs.csv"), channels=1).figures["cost"] == pytest.approx(0.5)


def test_a_measured_c_to_i_gives_shares_by_its_spread_and_samples():
    file = written("victim,interferer,C/I,std,samples\nA,B,9,5,50\nA,C,14,5,200\n", "pairs.csv")
    assert make_plan(file, channels=1, sir_min_db=9).figures["cost"] == pytest.approx(0.5 / 4 + 0.158655)
    assert make_plan(file, channels=1, sir_min_db=9, plan_columns="samples=none").figures["cost"] == pytest.approx(
        0.658655
    )


def test_no_plan_names_the_cells_that_prove_it():
    with pytest.raises(NoPlanError, match="cells 1, 2, 3 have 5 carrier.*differ by 2") as caught:
        make_plan(VILLAGE, channel_numbers="20-25,28")
    assert caught.value.cells == ["1", "2", "3"]
    with pytest.raises(NoPlanError, match="among the kept cells, 1 has 20 and 21"):
        make_plan(VILLAGE, plan=written('{"1": [20, 21]}', "p.json"), keep="1")


def test_names_stay_text_in_the_table_and_the_map():
    name = "=1</script><img src=x>"
    sheet = written(f"Cell,x,y,Azimuth,Traffic\n{name},0,0,90,1\nB,900,0,270,1\n", "sheet.csv")
    make_plan(sheet, **QUICK).write("out")
    assert read_csv("out/cells.csv")[0]["cell"] == f"'{name}"
    data = re.search(r'application/json">([^<]*)</script>', Path("out/map.html").read_text())
    assert json.loads(data[1])["columns"]["cell"] == [name, "B"]
    assert name in make_plan(sheet, plan="out/cells.csv", **QUICK).plan
    make_plan(written(PAIRS, "pairs.csv")).write("out")
    assert os.listdir("out") == ["cells.csv"]


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (Scenario(), {}, "needs traffic"),
        (Scenario(erlangs_per_cell=1), {"policy": "packing"}, "drop scenario.policy"),
        (Scenario(erlangs_per_cell=1), {"changes": 3}, "name its file as scenario.plan"),
        (Scenario(erlangs_per_cell=1), {"channel_numbers": "1-4", "channels": 5}, "lists only 4"),
        (VILLAGE, {"alpha": 3}, "scenario.alpha has no effect"),
        (VILLAGE, {"neighbor_separation": 2}, "--neighbors"),
        (VILLAGE, {"timeslot": 2}, "did you mean scenario.timeslots"),
        (EXAMPLES / "losses.csv", {}, "neither coordinates nor pairs"),
        ("nowhere.csv", {}, "cannot read"),
    ],
)
def test_bad_requests_are_refused(source, settings, message):
    with pytest.raises(InputError, match=message):
        make_plan(source, **settings)


def test_the_command_prints_json_and_says_when_there_is_no_plan():
    band = written("p band 2 3\ne 1 1 3\ne 2 2 3\ne 1 2 1\nn 1 3\nn 2 2\n", "two.col")
    found = json.loads(run("plan", band, "--json").stdout)
    assert (found["channels"], found["span"], found["lower"], found["plan"]["1"]) == (7, 6, 7, [1, 4, 7])
    assert not Path("plan").exists()
    done = run("plan", band, "scenario.channels=6", "--json", code=1)
    assert json.loads(done.stdout)["cells"] == ["1"]
    assert "error: no plan can exist" in done.stderr


@pytest.mark.slow
def test_the_command_does_not_replace_the_plan_that_it_reads():
    assert "Cost: " in run("plan", VILLAGE).stdout
    assert "another folder" in run("plan", VILLAGE, "scenario.plan=plan/cells.csv", "--changes", "1", code=2).stderr


@pytest.mark.slow
def test_a_plan_is_the_same_without_vector_instructions():
    words = [SHEET, "scenario.propagation=uma", "scenario.channels=20", *(f"scenario.{k}={v}" for k, v in TOWN.items())]
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NPY_DISABLE_CPU_FEATURES": "AVX2 FMA3 X86_V3",
        "OPENBLAS_CORETYPE": "Nehalem",
    }
    found = json.loads(run("plan", *words, "--json", env=plain).stdout)
    assert found == make_plan(SHEET, propagation="uma", channels=20, **TOWN).to_dict()


@pytest.mark.parametrize(("name", "span"), [("P1", 426), ("P5", 239)])
def test_philadelphia_is_proven(data, name, span):
    plan = cellcap.make_plan(data / f"planning/{name}.col")
    assert (plan.span, plan.lower, plan.violations) == (span, span + 1, [])
