"""A trial's plan as a table, and as GeoJSON in the coordinates of the user's site file."""

from pathlib import Path
from typing import Any

import numpy as np

from cellcap._scenario.derived import has_heights
from cellcap._trials.trial import Trial
from cellcap._views.geojson import write_points
from cellcap.radio.networks.towers import Towers
from cellcap.radio.plans import plan_columns, with_uncovered


def plan_table(trial: Trial) -> dict[str, list[Any]]:
    """Uncovered mobiles come last, so that the others have the numbers of the graph's vertices."""
    links = trial._drop._links
    x, y = trial._drop.positions.T.tolist()
    names = trial._resolved.radio.sectors.names
    who = {"mobile": list(range(1, len(x) + 1)), "x": x, "y": y, "site": [names[site] for site in links.site]}
    plan = plan_columns(trial.bounds, trial.sir_db, trial._links)
    return who | (with_uncovered(plan, links.is_covered) if trial.scenario.noise else plan)


def write_layers(trial: Trial, plan: dict[str, list[Any]], folder: Path) -> list[Path]:
    network = trial._resolved.network
    if not isinstance(network, Towers):
        return []
    x, y = trial.site_positions.T.tolist()
    layers = {
        folder / "plan.geojson": plan,
        folder / "sectors.geojson": _sector_table(trial, network) | {"x": x, "y": y},
    }
    return write_points(trial._resolved, layers)


def _sector_table(trial: Trial, network: Towers) -> dict[str, list[Any]]:
    sectors, links = trial._resolved.radio.sectors, trial._drop._links

    def count(sites: np.ndarray) -> np.ndarray:
        return np.bincount(sites, minlength=len(sectors.site))

    columns: dict[str, Any] = {"site": sectors.names, "mast": np.array(network.names)[sectors.site]}
    if trial._resolved.radio.antenna:
        north = np.array(network.sheet["north_deg"]) if network.sheet else 0
        columns["azimuth_deg"] = (sectors.azimuth_deg - north).round(6) % 360
        columns["beamwidth_deg"] = np.where(np.isnan(sectors.azimuth_deg), 360, sectors.beamwidth_deg)
    if has_heights(trial.scenario):
        columns |= {"height_m": sectors.height_m, "tilt_deg": sectors.tilt_deg}
    if trial.scenario.noise:
        columns |= {"channel_power_dbm": sectors.power_dbm.round(3), "uncovered": count(links.site[~links.is_covered])}
    columns |= {"mobiles": count(trial.site), "in_clique": count(trial.site[trial.bounds.clique])}
    channels = (np.sort(trial.bounds.coloring[trial.site == sector]) + 1 for sector in range(len(sectors.site)))
    columns["channels"] = [" ".join(map(str, own)) for own in channels]
    return {name: np.asarray(column).tolist() for name, column in columns.items()}
