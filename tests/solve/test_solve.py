import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from cellcap import Graph, InputError
from cellcap._files.levels.read import read_losses
from cellcap._files.write import write_columns
from cellcap.graph import read_dimacs, write_dimacs
from cellcap.solve._main import main
from tests import twins
from tests.support import EXAMPLES, is_clique, is_coloring, random_adjacency, read_csv, refusal, run, written

PATH = "c a path\np edge 3 2\ne 1 2\ne 2 3\n"


@pytest.mark.parametrize(
    "content",
    [
        PATH,
        PATH.replace("\n", "\r\n"),
        PATH.replace("edge", "edges\t "),
        PATH.replace("edge", "col").rstrip(),
        PATH.encode("utf-16"),
        gzip.compress(PATH.encode(), mtime=0),
        "p edge 3 4\nc\n\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        b"11\np edge 3 2\n\x00\x80\x40",
        "p edge 3 2\nd 2 L2\nv 0 0\nv 1 0\nv 2 0\nx MAXLENGTH 1\nn 1 5\ne 1 2\ne 2 3\n",
    ],
)
def test_dimacs_dialects(content):
    assert np.argwhere(np.triu(read_dimacs(written(content)).to_dense())).tolist() == [[0, 1], [1, 2]]


def test_dimacs_round_trips_in_text_and_binary():
    adjacency = random_adjacency(131, 0.4, 0)
    write_dimacs(Graph.from_dense(adjacency), "a.col")
    triangle = b"".join(np.packbits(adjacency[v, : v + 1]).tobytes() for v in range(131))
    for path in ("a.col", written(b"13\np edge 131 0\n" + triangle)):
        assert np.array_equal(read_dimacs(path).to_dense(), adjacency)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p edge 3 3\ne 1 2\ne 2 3\n", "line 3: the file ends after 2 of 3"),
        ("p edge 3 2\ne 1 2\n", "line 2: the file ends after 1 of 2"),
        ("p edge 3 2\ne 1 2\ne 2", "line 3: .*cut off"),
        ("c\np edge 1000000000 1\n", "line 2: 1,000,000,000 vertices"),
        ("p edge 3 1\ne 0 1\n", "line 2: vertices run from 1 to 3"),
        ("e 1 2\n", "line 1: expected 'p edge"),
        ("p band 2 1\ne 1 2 3\n", "use cellcap plan"),
        ("c nothing\n", "no 'p edge"),
        ("", "empty"),
        (b"11\np edge 3 2\n\x00", "line 2: .*2 more bytes"),
        (gzip.compress(PATH.encode(), mtime=0)[:-9], "cut off or damaged"),
    ],
)
def test_bad_dimacs_files_name_the_line(content, message):
    with pytest.raises(InputError, match=message):
        read_dimacs(written(content))


@pytest.mark.parametrize("listing", [np.triu, np.tril, np.asarray])
@pytest.mark.parametrize("seed", range(3))
def test_a_header_may_count_edges_twice_but_half_a_file_is_refused(listing, seed):
    adjacency = random_adjacency(40, 0.3, seed)
    lines = [f"e {u} {v}\n" for u, v in np.argwhere(listing(adjacency)) + 1]
    half = len(lines) // 2
    with pytest.raises(InputError, match="fetch it again"):
        read_dimacs(written(f"p edge 40 {2 * half}\n" + "".join(lines[:half])))
    if listing is not np.asarray:
        with pytest.warns(UserWarning, match="count each twice"):
            graph = read_dimacs(written(f"p edge 40 {2 * len(lines)}\n" + "".join(lines)))
        assert np.array_equal(graph.to_dense(), adjacency)


def test_solving_a_graph():
    written((EXAMPLES / "graph.col").read_text() + "e 2 2\n", "wheel")
    done = run("solve", "wheel", "--json", "--plan", "out/plan.csv")
    result, adjacency = json.loads(done.stdout), read_dimacs(EXAMPLES / "graph.col").to_dense()
    assert result["lower"] == 3
    assert result["upper"] == 4
    assert "warning: wheel: dropped 1 self-loop" in done.stderr
    assert is_clique(adjacency, np.array(result["clique"]) - 1)
    assert is_coloring(adjacency, np.array(result["coloring"]))
    assert [int(row["channel"]) for row in read_csv("out/plan.csv")] == result["coloring"]


def test_tight_hands_over_its_proof(capsys):
    def printed(*flags):
        assert main([str(EXAMPLES / "graph.col"), *flags]) == 0
        return capsys.readouterr().out

    assert "The gap is 25%; --solver tight" in printed()
    assert "Lower bound: 4 (by an exact search: the weights" in printed("--solver", "tight", "--plan", "plan.csv")
    result, adjacency = (
        json.loads(printed("--solver", "tight", "--json")),
        read_dimacs(EXAMPLES / "graph.col").to_dense(),
    )
    assert twins.heaviest_set(adjacency, np.array(result["weights"])) <= result["heaviest"] < sum(result["weights"]) / 3
    assert result["optimal"]
    assert [int(row["weight"]) for row in read_csv("plan.csv")] == result["weights"]


def test_solving_a_table_against_aggregate_interference():
    settings = ["--sir-min-db", 9, "--power-control", 0.5, "--interference", "aggregate"]
    assert "0 of 48 links" in run("solve", EXAMPLES / "losses.csv", *settings).stdout
    run("solve", EXAMPLES / "received-dbm.csv", "--received-dbm", *settings)
    plan, table = read_csv("losses-plan.csv"), read_losses(EXAMPLES / "losses.csv")
    assert plan == read_csv("received-dbm-plan.csv")
    loss = np.nan_to_num(table.loss_db, nan=np.inf)
    sir = twins.summed_sir_db(loss, 0.5, np.array([int(row["channel"]) for row in plan]))
    assert sir.min() >= 9
    assert np.allclose([float(row["downlink_sir_db"]) for row in plan], sir[1], atol=1e-3)
    assert [row["site"] for row in plan] == [table.sites[site] for site in loss.argmin(axis=1)]


def test_names_stay_text_in_the_plan():
    run("solve", written("mobile,@A,B\n=1+1,80,99\nb,99,80\n", "a.csv"), "--alpha", 2)
    assert [read_csv("a-plan.csv")[0][column] for column in ("mobile", "site")] == ["'=1+1", "'@A"]


def test_a_name_with_a_control_character_stays_in_its_row():
    write_columns(Path("plan.csv"), {"mobile": ["a\r=2+2", "\x01=2+2"], "channel": [1, 2]})
    assert Path("plan.csv").read_bytes() == b"mobile,channel\na =2+2,1\n' =2+2,2\n"


def test_bad_arguments():
    table = written("A,B\n80,90\n", "a.csv")
    assert "--alpha" in refusal("solve", table)
    assert "the input itself" in refusal("solve", table, "--alpha", 2, "--plan", table)
    assert "is a graph" in refusal("solve", EXAMPLES / "graph.col", "--interference", "aggregate")
    assert "cannot read" in refusal("solve", "missing.col")
