import itertools

import numpy as np
import pytest
from scipy import stats

import cellcap
from cellcap._trials.offered_calls import callers, offered_calls
from cellcap._trials.streams import RandomStreams
from cellcap.radio.losses import lasting_losses, losses_db
from cellcap.radio.mobiles import in_the_street, joined
from tests.radio.support import drop_of, resolved_of
from tests.support import EXAMPLES


def first_events(erlangs, slabs, **settings):
    """Columns: time, call, whether it is new, x, y and site."""
    stream = itertools.islice(offered_calls(resolved_of(**settings), RandomStreams(0, 0), erlangs), slabs)
    rows = [(one.time, one.mobiles.number, one.is_new, *one.mobiles.positions.T, links.site) for one, links in stream]
    return np.hstack(rows)


def test_calls_arrive_as_a_poisson_stream_and_the_load_is_in_progress():
    stream = [events for events, _ in itertools.islice(offered_calls(resolved_of(), RandomStreams(0, 0), 50), 30)]
    assert stats.kstest(50 * np.diff(np.concatenate([one.time for one in stream])), "expon").pvalue > 0.01
    ended = np.concatenate([np.diff(one.ended, prepend=0) for one in stream])
    in_progress = (np.arange(len(ended)) - np.cumsum(ended))[1000:]
    assert in_progress.mean() == pytest.approx(50, rel=0.02)
    assert in_progress.var() == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("change", [{"speed": 2}, {"knowledge": "subcell"}, {"shadowing_db": 8}, {"alpha": 4}])
def test_only_what_shapes_the_calls_changes_them(change):
    usual, changed = first_events(100, 2), first_events(100, 90, **change)
    assert np.array_equal(changed[:5, changed[2] == 1][:, : usual.shape[1]], usual[:5])


@pytest.mark.parametrize("layout", ["3x3", EXAMPLES / "sites-xy.csv"])
def test_a_moving_call_keeps_its_line_and_its_speed_and_stays_on_the_ground(layout):
    network = resolved_of(layout=layout).radio.network
    time, call, _, *xy, _ = first_events(100, 8, layout=layout, speed=3)
    points = np.transpose(xy)
    assert network.contains(points).all()
    assert (np.diff(time) >= 0).all()
    for number in range(200):
        path, times = points[call == number], time[call == number]
        hops = np.linalg.norm(np.diff(path, axis=0), axis=1) / network.cell_radius
        assert np.allclose(hops[hops > 0], 0.05)
        assert np.allclose(np.diff(times)[1:], 0.05 / 3)
        assert np.linalg.matrix_rank(path - path[0], tol=1e-6) <= 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_moving_call_keeps_its_mobile_while_thousands_of_others_arrive():
    resolved = resolved_of(layout="hex7", propagation="uma", speed=0.2)
    stream = [one for one, _ in itertools.islice(offered_calls(resolved, RandomStreams(0, 0), 3000), 25)]
    mobiles, is_new = joined(one.mobiles for one in stream), np.concatenate([one.is_new for one in stream])
    assert (np.cumsum(is_new) - mobiles.number).max() > 5000
    for values in (mobiles.height_m, mobiles.depth_m, mobiles.shelter_db):
        assert np.array_equal(values, values[is_new][mobiles.number])


@pytest.mark.parametrize(("speed", "calls"), [(0.05, 400_000), (2, 15_000)])
def test_handovers_are_the_border_crossings(speed, calls):
    settings = {"layout": "4x4", "wraparound": True, "channels": 60, "erlangs_per_cell": 1, "calls_per_trial": calls}
    counts = cellcap.run_calls(cellcap.Scenario(**settings, speed=speed))
    crossings_per_radius = 6 / (np.pi * 1.5 * np.sqrt(3))
    assert counts.blocked_calls == counts.dropped_calls == 0
    assert counts.handovers / counts.calls == pytest.approx(speed * crossings_per_radius, rel=0.025)


def test_with_subcells_links_change_only_at_their_borders():
    resolved = resolved_of(knowledge="subcell", subcells_per_cell=6, speed=1, layout="4x4", wraparound=True)
    events, links = next(offered_calls(resolved, RandomStreams(0, 0), 20))
    by_call = events.mobiles.number.argsort(kind="stable")
    changes = np.diff(links.loss_db[by_call], axis=0).any(axis=1)[~events.is_new[by_call][1:]]
    side = np.sqrt(1.5 * np.sqrt(3) / 6)
    assert changes.mean() == pytest.approx(0.05 * 4 / (np.pi * side), rel=0.15)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {"hot_spots": 2},
        {"placement": "grid", "mobiles_per_cell": 700},
        {"layout": EXAMPLES / "sites-xy.csv", "placement": "per_cell"},
        {"layout": EXAMPLES / "sites-xy.csv", "placement": "per_cell", "sectors": 3},
        {"layout": EXAMPLES / "sectors.csv", "density": EXAMPLES / "districts.geojson"},
    ],
)
def test_calls_fall_as_mobiles_do(settings):
    settings = {"layout": "3x3", "mobiles_per_cell": 600} | settings
    calls, mobiles = callers(resolved_of(**settings), RandomStreams(0, 0))(5000), drop_of(**settings)
    for axis in range(2):
        assert stats.ks_2samp(calls.positions[:, axis], mobiles.positions[:, axis]).statistic < 0.035


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"wraparound": True, "path_loss_exponent": 10},
        {"layout": "hex19", "wraparound": True, "site_distance_m": 900},
        {"site_distance_m": 900, "site_height_m": 30},
        {"site_distance_m": 900, "frequency_mhz": 900},
        {"site_distance_m": 900, "shadowing_db": 8, "shadowing_distance_m": 50},
        {"propagation": "umi", "sectors": 3, "layout": "hex7"},
    ],
)
def test_calls_have_the_losses_of_mobiles(settings):
    radio, stream = resolved_of(**settings).radio, RandomStreams(0, 0).stream
    points = np.vstack([radio.network.uniform(500, np.random.default_rng(0)), radio.network.sites])
    mobiles, lasting = in_the_street(points, radio.environment), lasting_losses(radio, stream)
    in_two_parts = np.vstack([lasting(mobiles.take(part)) for part in (slice(100), slice(100, None))])
    assert np.allclose(in_two_parts, losses_db(radio, mobiles, stream), rtol=0, atol=1e-10)


def test_uncorrelated_shadowing_stays_with_its_call():
    radio, stream = resolved_of(shadowing_db=8).radio, RandomStreams(0, 0).stream
    shadowed, bare = lasting_losses(radio, stream), lasting_losses(resolved_of().radio, stream)
    here = in_the_street(radio.network.uniform(2000, np.random.default_rng(0)), radio.environment)
    there = here._replace(positions=here.positions + 0.1).take(slice(None, None, -1))
    draws = shadowed(here) - bare(here)
    assert np.allclose(draws[::-1], shadowed(there) - bare(there))
    assert stats.kstest(draws.ravel() / 8, "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(np.hstack([draws[1:], draws[:-1]]).T) - np.eye(72)).max() < 0.1
