"""The numeric claims in the paper's text, and how each is measured here."""

import json
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import xarray as xr

from cellcap._studies.channels.study import has_weights
from cellcap.report._estimates import Estimate, Lookup, exactly, mean_of

_ALPHAS = [2, 2.5, 3, 3.6, 4.2, 5, 6.5]
_DENSITIES = [1, 2, 4, 8, 15, 30, 45, 60, 90, 120]
_SMALL_BLOCKING = 0.02
_CELLS: dict[str, Any] = {"layout": "28x28", "knowledge": "cell"}
_DISTANCE: dict[str, Any] = {"layout": "hex33", "knowledge": "distance"}


class Claim(NamedTuple):
    """The paper's statement covers the values from `low` to `high`."""

    where: str
    what: str
    stated: str
    low: float
    high: float
    style: str  # the format of our value
    measure: Callable[[Lookup], Estimate]


def _number(value: float) -> tuple[str, float, float, str]:
    """The paper's own precision is ±5%."""
    return f"{value:g}", 0.95 * value, 1.05 * value, ".2f" if value < 20 else ".1f"


def _count(value: int) -> tuple[str, float, float, str]:
    return str(value), value, value, ".1f"


def _share(percent: float) -> tuple[str, float, float, str]:
    return f"{percent:g}%", (percent - 3) / 100, (percent + 3) / 100, ".1%"


def _over(percent: float) -> tuple[str, float, float, str]:
    return f"over {percent:g}%", percent / 100, math.inf, ".1%"


def _at_most(percent: float) -> tuple[str, float, float, str]:
    return f"at most {percent:g}%", -math.inf, percent / 100, ".1%"


def _proof_in(point: xr.Dataset) -> str:
    return "proven lower bound" if has_weights(json.loads(point.attrs["settings"])) else "verified clique"


def _with_cliques(find: Lookup, **settings: Any) -> Estimate:
    point = find.point(**settings)
    trials, least = point.sizes["trial"], float(point["channels_lower"].min())
    evidence = f"each of {trials} trials holds a {_proof_in(point)} worth {least:.0f} channels or more"
    return find.channels(**settings)._replace(evidence=evidence)


def _reuse(find: Lookup, alpha: float, name: str = "channels_upper") -> Estimate:
    point = find.point(alpha=alpha, **_CELLS)
    clique = float(point["channels_lower"].max()) / 90
    return exactly(point[name].min() / 90, f"a {_proof_in(point)} has {clique:.0f} cells")


def _below_minimum(find: Lookup, exponent: float) -> Estimate:
    point = find.point(path_loss_exponent=exponent)
    uplink, worst = (float(point[name].mean()) for name in ("uplink_below_min", "worst_sir_margin_db"))
    evidence = f"downlink, on our plans; uplink {uplink:.0%}; the worst link is {-worst:.1f} dB under"
    return mean_of(point["downlink_below_min"])._replace(evidence=evidence)


def _aggregate_cost(find: Lookup, exponent: float) -> Estimate:
    single, summed = xr.align(
        *(find.point(path_loss_exponent=exponent, interference=kind) for kind in ("single", "aggregate"))
    )
    extra = mean_of(summed["channels_upper"] / single["channels_upper"] - 1)
    return extra._replace(evidence="on our best plans; no lower bound rules out a smaller cost")


def _appendix_gaps(trials: xr.Dataset) -> xr.DataArray:
    return 1 - trials["rmax_clique"] / trials["sli_colors"]


def _matching(trials: xr.Dataset) -> Estimate:
    return mean_of(_appendix_gaps(trials) == 0)._replace(
        evidence=f"SLI and RMAX alone, on {trials.sizes['trial']} graphs"
    )


def _largest_gap(trials: xr.Dataset) -> Estimate:
    return exactly(_appendix_gaps(trials).max(), f"SLI and RMAX alone, on {trials.sizes['trial']} graphs")


def _best_power_control(find: Lookup, shadowing_db: float) -> Estimate:
    tried = [0, 0.25, 0.375, 0.5, 0.625, 0.75, 1]
    means = [find.channels(mobiles_per_cell=30, shadowing_db=shadowing_db, power_control=kappa) for kappa in tried]
    return exactly(tried[means.index(min(means))], f"of {len(tried)} values tried")


def _full_power_control(find: Lookup) -> Estimate:
    none, full = xr.align(*(find.point(mobiles_per_cell=30, power_control=kappa)["edges"] for kappa in (0, 1)))
    return exactly(abs(full - none).max(), f"the largest difference in {none.size} drops")


def _blocking(find: Lookup, **settings: Any) -> Estimate:
    """The paper's 90 mobiles a cell are taken as the mean of the calls offered."""
    settings |= {"erlangs_per_cell": 90, "policy": "packing"}
    blocking, proven = find.blocking(**settings), float(find.point(**settings)["proven_share"])
    return blocking._replace(evidence=f"by maximum packing; a clique proves {proven:.0%} of these unavoidable")


def _at_30(alpha: float, shadowing_db: float = 0) -> dict[str, Any]:
    return {"mobiles_per_cell": 30, "alpha": alpha, "shadowing_db": shadowing_db}


def _adaptive_saving(find: Lookup, alpha: float, shadowing_db: float) -> Estimate:
    summed = _at_30(alpha, shadowing_db) | {"interference": "aggregate"}
    saving = find.saving(summed | {"power_control": 0.5}, power_control=0, power_rule="adaptive")
    least = float(find.point(**summed, power_rule="adaptive")["channels_lower"].mean())
    evidence = (
        f"interferers summed, {saving.evidence or 'on optimal plans'}; any rule needs {least:.1f} channels or more"
    )
    return saving._replace(evidence=evidence)


def _subcell_trials(find: Lookup) -> xr.Dataset:
    return find.pooled("subcells_per_cell", [2, 4, 8, 15, 20, 30, 40, 55], knowledge="subcell")


# fmt: off
CLAIMS = [
    Claim("I", "Blocking on 145 channels at α = 2, with 90 Erlangs a cell", "small", 0, _SMALL_BLOCKING, ".2%",
          partial(_blocking, channels=145)),
    Claim("III-A", "Channels per mobile per cell, at n = 120", *_number(1.6),
          lambda find: find.channels(per=120, mobiles_per_cell=120)),
    Claim("III-B", "Channels at α = 2", *_number(145), lambda find: find.channels()),
    Claim("III-B", "Channels at α = 3.6", *_number(230), lambda find: _with_cliques(find, alpha=3.6)),
    Claim("III-B", "Saving on 270 fixed channels at α = 2", *_share(46), lambda find: find.saving_on_fixed(270)),
    Claim("III-B", "Saving on 630 fixed channels at α = 3.6", *_share(63),
          lambda find: find.saving_on_fixed(630, alpha=3.6)),
    Claim("III-B", "Fixed reuse pattern at α = 2", *_count(3), lambda find: _reuse(find, 2)),
    Claim("III-B", "Fixed reuse pattern at α = 3.58, which the paper rounds to 3.6", *_count(7),
          lambda find: _reuse(find, 3.58)),
    Claim("III-C", "Channels with the distance alone known", *_number(229), lambda find: find.channels(**_DISTANCE)),
    Claim("III-C", "Its saving on 270 fixed channels", *_share(15),
          lambda find: find.saving_on_fixed(270, **_DISTANCE)),
    Claim("III-D", "Channels per mobile per cell on a square grid, at n = 55", *_number(1.4),
          lambda find: find.channels(per=55, mobiles_per_cell=55, placement="grid")),
    Claim("III-D", "Saving of the grid on random placement, at n = 55", *_share(15),
          lambda find: find.saving({"mobiles_per_cell": 55}, placement="grid")),
    Claim("III-E", "Edges that full power control adds or removes", *_count(0), _full_power_control),
    *(Claim("III-F", f"Channels with {count} subcells per cell", *_number(150),
            partial(_with_cliques, knowledge="subcell", subcells_per_cell=count))
      for count in (20, 30, 55)),
    *(Claim("III-G", f"Links under the minimum SIR at r = {exponent}", *_share(percent),
            partial(_below_minimum, exponent=exponent))
      for exponent, percent in ((3, 20), (3.5, 10), (4, 5))),
    *(Claim("III-G", f"Extra channels to meet the SIR against all interferers, r = {exponent}", *stated,
            partial(_aggregate_cost, exponent=exponent))
      for exponent, stated in ((3, _at_most(32)), (3.5, _at_most(16)), (3.8, _share(11)), (4, _at_most(8)))),
    Claim("IV", "Saving from shadowing at α = 2", *_at_most(0), lambda find: find.saving(_at_30(2), shadowing_db=8)),
    Claim("IV", "Saving from shadowing at α = 7", *_over(0), lambda find: find.saving(_at_30(7), shadowing_db=8)),
    *(Claim("IV", f"Saving of adaptive powers on κ = ½ at α = {alpha}{', shadowed' if sigma else ''}",
            *_over(0), partial(_adaptive_saving, alpha=alpha, shadowing_db=sigma))
      for alpha in (2, 7) for sigma in (0, 8)),
    *(Claim("V", f"Saving from κ = ½ at α = {alpha}{', shadowed' if sigma else ''}", *stated,
            partial(Lookup.saving, base=_at_30(alpha, sigma), power_control=0.5))
      for alpha, stated in ((2, _share(20)), (7, _over(30))) for sigma in (0, 8)),
    Claim("A", "Fig. 3 graphs under 1,000 vertices whose bounds match", *_share(100),
          lambda find: _matching(find.pooled("mobiles_per_cell", _DENSITIES[:5]))),
    Claim("A", "Largest gap on Fig. 3 graphs", *_at_most(2.2),
          lambda find: _largest_gap(find.pooled("mobiles_per_cell", _DENSITIES[5:]))),
    Claim("A", "Fig. 4 graphs whose bounds match (1 of 28)", *_share(3.6),
          lambda find: _matching(find.pooled("alpha", _ALPHAS))),
    Claim("A", "Typical gap on Fig. 4 graphs", "3% to 4%", 0.03, 0.04, ".1%",
          lambda find: mean_of(_appendix_gaps(find.pooled("alpha", _ALPHAS)))),
    Claim("A", "Largest gap on Fig. 4 graphs", *_at_most(6), lambda find: _largest_gap(find.pooled("alpha", _ALPHAS))),
    Claim("A", "Largest gap on Fig. 5 graphs", *_at_most(1.1),
          lambda find: _largest_gap(find.pooled("mobiles_per_cell", _DENSITIES, **_DISTANCE))),
    Claim("A", "Typical gap on Fig. 8 graphs", *_share(5), lambda find: mean_of(_appendix_gaps(_subcell_trials(find)))),
    Claim("A", "Largest gap on Fig. 8 graphs", *_at_most(12), lambda find: _largest_gap(_subcell_trials(find))),
    Claim("A", "SLI's colours for about 800 cells at α = 5", *_count(13), lambda find: _reuse(find, 5, "sli_colors")),
    Claim("A", "Fewest colours for about 800 cells at α = 5", *_count(11), lambda find: _reuse(find, 5)),
    Claim("A", "SLI's colours for about 800 cells at α = 6.5", *_count(15),
          lambda find: _reuse(find, 6.5, "sli_colors")),
    Claim("B", "Best κ", *_number(0.5), lambda find: _best_power_control(find, 0)),
    Claim("B", "Best κ, shadowed", *_number(0.5), lambda find: _best_power_control(find, 8)),
]
# fmt: on
