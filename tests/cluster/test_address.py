"""Which address the scheduler takes. Nothing listens here, and no name is really looked up."""

import logging

import pytest

import cellcap
from cellcap._cluster import address
from cellcap._cluster.settings import Cluster

DEBIAN = {"login": "127.0.1.1", "127.0.0.1": "127.0.0.1"}
FAR = {"node1": "192.0.2.11", "node2": "192.0.2.12"}


@pytest.fixture
def choose(monkeypatch):
    def scheduler_host(names, nodes, interfaces=None, kind="slurm", **settings):
        monkeypatch.setattr("socket.gethostname", lambda: "login")
        monkeypatch.setattr(address, "_look_up", lambda name: names.get(name, ""))
        monkeypatch.setattr(address, "_node_names", lambda settings: nodes)
        monkeypatch.setattr(address, "_interfaces", lambda: interfaces or {})
        monkeypatch.setattr(address, "address_facing", lambda host: "192.0.2.1")
        return address.scheduler_host(Cluster(kind=kind, **settings))

    return scheduler_host


def test_a_name_that_nodes_can_reach_is_used(choose):
    assert choose({"login": "192.0.2.1"} | FAR, list(FAR)) == "login"


def test_in_place_of_loopback_comes_the_address_that_faces_the_nodes(choose, caplog):
    caplog.set_level(logging.INFO, "cellcap")
    assert choose(DEBIAN | FAR, list(FAR), {"eth0": "198.51.100.1", "ib0": "192.0.2.1"}) == "192.0.2.1"
    assert "login is 127.0.1.1 here" in caplog.text
    assert "faces the node node1" in caplog.text


def test_a_slurm_of_one_machine_stays_on_loopback(choose):
    assert choose(DEBIAN, ["login"], {"eth0": "192.0.2.1"}) == "127.0.1.1"


def test_with_no_word_of_the_nodes_only_a_sole_interface_is_taken(choose):
    assert choose(DEBIAN, [], {"eth0": "192.0.2.1"}) == "192.0.2.1"
    with pytest.raises(cellcap.InputError, match=r"set cluster.interface .* eth0 \(198.51.100.1\), ib0"):
        choose(DEBIAN, [], {"eth0": "198.51.100.1", "ib0": "192.0.2.1"})
    with pytest.raises(cellcap.InputError, match="no network"):
        choose(DEBIAN, [])


def test_loopback_that_was_asked_for_is_refused_only_where_it_would_leave_nodes_out(choose):
    assert choose(DEBIAN | FAR, ["node1"], kind="allocation", host="127.0.0.1") == "127.0.0.1"
    with pytest.raises(cellcap.InputError, match="other nodes cannot reach"):
        choose(DEBIAN | FAR, list(FAR), kind="allocation", host="127.0.0.1")
