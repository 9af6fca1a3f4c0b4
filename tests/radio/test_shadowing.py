import dataclasses

import numpy as np
import pytest

from cellcap import Scenario
from cellcap.radio.networks.hexagons import Hexagons
from cellcap.radio.shadowing import WAVES, Field
from tests.radio.support import circle, losses_at

POINTS = np.random.default_rng(0).uniform(-3000, 3000, (300, 2))


def shadowing_at(points, trial, **settings):
    settings = {"layout": "hex7"} | settings
    flat = settings | {"shadowing_db": 0, "shadowing_distance_m": None}
    return losses_at(points, trial, **settings) - losses_at(points, trial, **flat)


def test_a_field_equals_its_twin():
    field = Field(37, 5, None, np.random.default_rng(1))
    phases = 2 * np.pi * POINTS @ field.waves
    twin = np.cos(phases) @ field.amplitudes[:WAVES] + np.sin(phases) @ field.amplitudes[WAVES:]
    assert field.at(POINTS) == pytest.approx(twin, abs=1e-9)


@pytest.mark.parametrize(
    ("settings", "sigma", "distance"),
    [
        ({"site_distance_m": 500, "shadowing_db": 8, "shadowing_distance_m": 100}, 8, 100),
        ({"propagation": "hata_urban", "shadowing_db": 6, "shadowing_distance_m": 20}, 6, 20),
        ({"propagation": "uma", "line_of_sight": "always"}, 4, 37),
        ({"propagation": "uma", "line_of_sight": "never"}, 6, 50),
        ({"propagation": "umi", "line_of_sight": "never"}, 7.82, 13),
        ({"propagation": "rma", "line_of_sight": "never"}, 8, 120),
        ({"propagation": "uma", "shadowing_db": 5, "shadowing_distance_m": 200}, 5, 200),
    ],
)
def test_the_correlation_falls_exponentially(settings, sigma, distance):
    factors = np.array([0, 0.25, 1, 3])
    points = np.concatenate([POINTS + factor * circle(distance, len(POINTS)) for factor in factors])
    values = np.hstack([shadowing_at(points, trial, **settings).reshape(4, -1) for trial in range(8)])
    assert values.std() == pytest.approx(sigma, rel=0.03)
    assert np.corrcoef(values)[0] == pytest.approx(np.exp(-factors), abs=0.03)


def test_a_sites_sectors_share_its_shadowing_and_other_sites_do_not():
    values = np.vstack([shadowing_at(POINTS, trial, propagation="uma", sectors=3) for trial in range(5)])
    assert values[:, 0] == pytest.approx(values[:, 2])
    assert abs(np.corrcoef(values[:, 0], values[:, 3])[0, 1]) < 0.1


@pytest.mark.parametrize("layout", ["hex7", "hex19", "hex37", "4x3"])
def test_a_field_has_no_seam_on_a_torus(layout):
    network = Hexagons(layout, True, 500)
    field = Field(50, 2, network.periods, np.random.default_rng(0))
    for step in network.images:
        assert field.at(POINTS + step) == pytest.approx(field.at(POINTS), abs=1e-8)


def test_a_changed_model_gains_its_own_shadowing_unless_zero_was_asked_for():
    assert Scenario().shadowing_db == 0
    assert dataclasses.replace(Scenario(), propagation="uma").shadowing_db is None
    assert dataclasses.replace(Scenario(shadowing_db=0.0), propagation="uma").shadowing_db == 0
