import re
import shlex
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from cellcap import InputError, Scenario
from cellcap._config.load import load_request
from cellcap._files.plans.pairs import read_pairs
from cellcap._scenario.inputs import read_towers
from cellcap.inspect._main import main
from cellcap.solve._main import main as solve
from tests.support import AWKWARD, AWKWARD_2, EXAMPLES, run, written

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def shown(capsys):
    def inspect(*arguments):
        assert main(list(map(str, arguments))) == 0
        return capsys.readouterr().out

    return inspect


def pinned(output):
    return shlex.split(output.split("To pin this reading:\n")[1].splitlines()[0])[2:]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("sites.csv", "a list of sites"),
        ("opencellid.csv", "a list of sites"),
        ("sites.geojson", "a list of sites"),
        ("sectors.csv", "a sheet of sectors"),
        ("losses.csv", "measured levels or losses"),
        ("drive-test.csv", "measured levels or losses"),
        ("districts.geojson", "a map of demand"),
        ("area.geojson", "an area"),
        ("panel.msi", "an antenna pattern"),
        ("graph.col", "a DIMACS graph"),
        ("pairs.csv", "a table of pairs of cells"),
        ("village.scen", "a COST 259 scenario"),
    ],
)
def test_it_tells_each_kind_of_file(name, kind, shown):
    assert shown(EXAMPLES / name).startswith(f"{name} is taken for {kind};")


def test_it_shows_each_column_and_each_row_that_is_left_out(shown):
    sheet = "Our sites\nx,y,Azimuth,Height (ft),Power (RS),net\n0,0,10,100,15,1\n,,0,0,0,1\n"
    sheet += "900,50,20,50,15,1\n5,5,5,5,5,2\nEnd of list\n"
    output = shown(written(sheet), "scenario.site_filter=net=1")
    assert re.search(r"Height \(ft\) +height +m, from ft +15.24 to 30.48\n", output)
    assert re.search(r"Power \(RS\) +passed over: 'rs' means reference signal +15\n", output)
    left_out = ["1 (title): line 1", "1 (footer): line 7", "1 (site_filter): line 6", "1 (no place): line 4"]
    assert "2 row(s) are read. Left out:\n  " + "\n  ".join(left_out) in output


@pytest.mark.parametrize(
    "path",
    [
        *(
            AWKWARD_2 / f"{name}.csv"
            for name in ("hemi-dms-flag", "hemi-heading", "chinese-headings", "feet", "power-rs")
        ),
        AWKWARD / "cp1250.csv",
        AWKWARD / "lonlat-dict.csv",
        AWKWARD / "sites.kml",
        EXAMPLES / "sectors.csv",
    ],
    ids=lambda path: path.name,
)
def test_the_settings_give_the_same_network(path, shown):
    [scenario] = load_request(pinned(shown(path))).design.points.values()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        towers = read_towers(scenario)
    assert not [one for one in caught if re.search("passed over|was read as|understood", str(one.message))]
    assert (
        towers.to_record()
        == read_towers(Scenario(layout=path, sectors_from_file=scenario.sectors_from_file)).to_record()
    )


@pytest.mark.parametrize(
    "path",
    [
        *(AWKWARD_2 / f"{name}.csv" for name in ("minus-one-level", "bracket-headings", "bars-and-dbm", "ties-b")),
        *(AWKWARD / name for name in ("label-column.txt", "unheard-100.csv", "long-format-cellid.csv")),
    ],
    ids=lambda path: path.name,
)
def test_the_flags_give_the_same_plan(path, shown):
    flags = pinned(shown(path))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solve([*flags, "--alpha", "2", "--plan", "pinned.csv"])
    assert not [one for one in caught if "guessed" in str(one.message)]
    solve([str(path), "--received-dbm", "--alpha", "2", "--plan", "guessed.csv"])
    assert Path("pinned.csv").read_text() == Path("guessed.csv").read_text()


def test_a_file_that_is_refused_is_still_shown():
    done = run("inspect", AWKWARD_2 / "cell-pairs.csv", "--as", "levels", code=2)
    assert "C2I_Mean" in done.stdout
    assert "a table of pairs of cells" in done.stderr


def test_the_settings_give_the_same_pairs(shown):
    path = written("From;To;Share;Other\nA;B;0,5;7\nB;A;0,25;8\n")
    assert pinned(shown(path))[1] == "scenario.plan_columns='victim=From interferer=To share=Share unit=fraction'"
    output = shown(path, "scenario.plan_columns='share=Other'")
    assert re.search(r"Other +share +7 to 8\n", output)
    assert read_pairs(path, pinned(output)[1].split("'")[1]).values["share"].tolist() == [0.07, 0.08]


@pytest.mark.parametrize(
    ("name", "text", "kind", "words"),
    [
        ("a.csv", "Cell,BCCH,TCH1\nA,1,5\nB,3,\n", "a fixed plan", "'cell=Cell channels=BCCH,TCH1'"),
        ("a.json", '{"A": [1, 5], "B": [3]}', "a fixed plan", "3 carriers in 2 cells"),
        ("a.col", "p band 2 1\ne 1 2 2\nn 1 2\nn 2 1\n", "a DIMACS graph with separations", "3 carriers in 2 cells"),
        ("a.csv", "Point,Cell,ARFCN,RxLev (dBm)\n1,A,5,-70\n1,B,9,-80\n", "measured levels", "cellcap solve"),
    ],
)
def test_it_tells_a_planners_files_from_a_log(name, text, kind, words, shown):
    output = shown(written(text, name))
    assert output.startswith(f"{name} is taken for {kind}")
    assert words in output


def test_a_long_series_of_sites_takes_one_line(shown):
    np.save("a.npy", np.random.default_rng(0).normal(100, 9, (30, 50)))
    assert re.search(r"\n1:50 .* site +dB ", shown("a.npy"))


@pytest.mark.parametrize("name", ["sectors.csv", "sites-xy.csv", "districts.geojson", "area.geojson", "panel.msi"])
def test_it_draws(name, shown):
    shown(EXAMPLES / name, "--plot", "out/a.svg")
    assert f"<!-- {name}: " in Path("out/a.svg").read_text()


def test_a_control_character_spoils_neither_the_terminal_nor_the_picture(shown):
    assert "\x1b" not in shown(written("name,x,y\na\x1b[2J\x01,0,0\nb,900,500\n"), "--plot", "a.svg")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["scenario.site_filtr=a=1"], "did you mean site_filter"),
        (["scenario.merge_distance=far"], "must be a number"),
        (["--plot", "a.bmp"], "must end in .png"),
        (["--as", "levels", "--plot", "a.png"], "does not draw"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        main([str(EXAMPLES / "sites.csv"), *arguments])
