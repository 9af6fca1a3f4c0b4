"""A user's own losses, in place of a drop."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_VERTICES
from cellcap._scenario.derived import adaptive_range_db, threshold_db
from cellcap._scenario.plugins import plugins_of
from cellcap._scenario.scenario import Scenario
from cellcap.graph import Graph
from cellcap.radio.conflicts import build_graph
from cellcap.radio.links import Links


def conflict_graph(
    loss_db: ArrayLike,
    *,
    alpha: float | None = None,
    power_control: float = 0.0,
    path_loss_exponent: float = 3.8,
    sir_min_db: float | None = None,
    power_rule: Any = "fractional",
) -> Graph:
    """Build the Graph of the mobiles that cannot share a channel, from losses of your own.

    - `loss_db`: the losses in dB, with a row for each mobile and a column for each site. NaN or infinity means
      that a site is not heard. Each mobile is served by the site with the least loss.
    - `alpha`, `sir_min_db`: the interference radius, or the minimum SIR in dB. Give one of them; with neither,
      alpha is 2.
    - `power_control`: the share κ of a link's loss that its sender makes up, from 0 to 1.
    - `path_loss_exponent`: the r with which alpha becomes a minimum SIR of 10 r log10(α) dB.
    - `power_rule`: a rule of your own in place of `power_control`, as for a Scenario. With "adaptive", the graph has
      the pairs that no powers let share a channel, so its lower bounds hold for any rule.
    """
    rule = Scenario(
        alpha=alpha,
        sir_min_db=sir_min_db,
        power_control=power_control,
        path_loss_exponent=path_loss_exponent,
        power_rule=power_rule,
        interference="aggregate",  # It changes no pair, and adaptive powers need it.
    )
    return build_graph(links_from_losses(loss_db, rule))


def links_from_losses(loss_db: ArrayLike, rule: Scenario) -> Links:
    try:
        losses = np.array(loss_db, np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError("the losses must be a table of numbers, with NaN for a site that is not heard") from None
    if losses.ndim != 2 or losses.shape[1] == 0:
        raise InputError(f"the losses need a row per mobile and a column per site, not the shape {losses.shape}")
    if len(losses) > MAX_VERTICES:
        raise InputError(f"{len(losses):,} mobiles are over the limit of {MAX_VERTICES:,}; split the table")
    losses[np.isnan(losses)] = np.inf
    unserved = np.flatnonzero(~np.isfinite(losses.min(axis=1)))
    if len(unserved):
        raise InputError(f"the least loss of mobile {unserved[0]} (from 0) is not finite; drop or mend that row")
    own = [plugin.bind(rule.arguments) for plugin in plugins_of(rule).values()]
    links = Links.to_strongest(losses, threshold_db(rule), rule.power_control, power_rule=own[0] if own else None)
    return links.adapting(adaptive_range_db(rule))
