"""A store as the report sees it: its dataset, its settings, and the statistics that follow from them."""

import dataclasses
import itertools
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from cellcap._base.fields import as_text
from cellcap._base.number_text import share_text
from cellcap._files.write import printable
from cellcap._plugins.names import short_name
from cellcap._scenario.cases import spec_of
from cellcap._scenario.derived import model_named, torus_warning
from cellcap._scenario.grid_points import at_points
from cellcap._scenario.ground import OWN, ground_of
from cellcap._scenario.scenario import Scenario
from cellcap._store.contents import Contents
from cellcap._store.from_dataset import contents_of_dataset, header_of_dataset, unlike_settings
from cellcap._store.header import Header
from cellcap._store.reader import as_dataset, read_store
from cellcap._store.survey import Survey
from cellcap._studies.study import values_of
from cellcap._views.baseline import StoreBaseline, find_baseline
from cellcap.radio.networks.poisson import POISSON


@dataclasses.dataclass(frozen=True)
class Results:
    name: str
    data: xr.Dataset  # by point. Each variable over the trials is there as its mean, under mean_NAME.
    header: Header
    contents: Contents
    baseline: StoreBaseline
    store: Survey | None = None
    unlike: frozenset[str] = frozenset()  # the settings in which joined stores differ; the header has the first one's

    @classmethod
    def load(cls, path: Path) -> Self:
        store = read_store(path.expanduser())
        data = as_dataset(store, store.expected).drop_vars("trial")
        return cls._of(path.resolve().name.removesuffix(".zarr"), data, store.contents, store)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        """From one that a user holds. That of a comparison has no trials, and serves only for titles."""
        header = header_of_dataset(dataset)
        unlike = frozenset(unlike_settings(dataset))
        if "comparison" in dataset.attrs:
            return cls("", dataset, header, Contents.blank(header), find_baseline(dataset, header, None), unlike=unlike)
        contents = contents_of_dataset(dataset, header)
        data = dataset[[name for name in header.study.per_point if name in dataset]].reset_coords(drop=True).compute()
        # Joining stores can leave holes.
        data = data.assign(trials=data["trials"].fillna(0), converged=data["converged"].fillna(False).astype(bool))
        return cls._of("", data, contents, unlike=unlike)

    @classmethod
    def _of(
        cls,
        name: str,
        data: xr.Dataset,
        contents: Contents,
        store: Survey | None = None,
        unlike: frozenset[str] = frozenset(),
    ) -> Self:
        header = contents.header
        for key, variable in header.study.per_trial.items():
            dimensions = [*header.axes, variable.along.name] if variable.along else list(header.axes)
            data[f"mean_{key}"] = dimensions, contents.means(key)
        baseline = find_baseline(data, header, None if unlike else header.study.baseline)
        data["fixed"], data["reuse"] = baseline.fixed, baseline.reuse
        data["fixed_line"] = baseline.fixed  # A study may draw another.
        table = header.study.table
        for key, holds in table.counted.items():
            counts = np.bincount(contents.point[holds(contents.trials)], minlength=len(contents.counts))
            data[key] = list(header.axes), counts.reshape(header.shape)
        for key, derive in table.derived.items():
            data[key] = derive(data)
        if "uncovered_share" in data:  # Calls have it by point.
            data["mean_uncovered_share"] = data["uncovered_share"]
        return cls(name, data, header, contents, baseline, store, unlike)

    @property
    def title(self) -> str:
        return f"{self.name}: {self.caption}" if self.name else self.caption

    @property
    def settings(self) -> dict[str, Any]:
        return self.header.settings

    @property
    def axes(self) -> dict[str, list[Any]]:
        return self.settings["grid"]

    @property
    def confidence(self) -> float:
        return self.settings["stop"]["confidence"]

    def points(self, names: list[str]) -> Iterator[dict[str, Any]]:
        """Each point's place along the axes, and its value of each of these variables."""
        flat = [self.data[name].transpose(*self.axes).values.ravel().tolist() for name in names]
        for place, *values in zip(itertools.product(*self.axes.values()), *flat, strict=True):
            yield dict(zip([*self.axes, *names], [*place, *values], strict=True))

    @property
    def uncovered(self) -> str:
        """A sentence, if any mobile is uncovered. Fewer channels are no gain if they serve fewer mobiles."""
        if "mean_uncovered_share" not in self.data or not self.data["mean_uncovered_share"].sum():
            return ""
        shares = self.data["mean_uncovered_share"]
        extent = f"{'Up to ' if shares.size > 1 else ''}{share_text(float(shares.max()))}"
        return f"{extent} of the mobiles are uncovered, and the channels serve only the others."

    @property
    def small_torus(self) -> str:
        """A sentence, if a torus is so small that a mobile's interference meets itself round the back."""
        if not any(values_of(self.settings, "wraparound")) and POISSON not in values_of(self.settings, "layout"):
            return ""
        scenarios = list(self.header.scenarios())
        grid = [vars(scenario) for scenario in scenarios]
        small = [vars(scenario) for scenario in scenarios if torus_warning(scenario)]
        if not small:
            return ""
        layouts = " or ".join(dict.fromkeys(point["layout"] for point in small))
        return f"{at_points(small, grid)}The {layouts} torus is too small to stand for an endless network."

    @property
    def shared_ground(self) -> str:
        """A sentence, if some points count their mobiles by another layout's cells."""
        if set(values_of(self.settings, "ground")) <= {"", OWN}:
            return ""
        scenarios = dict(self.header.points())
        grid = [dict(zip(self.axes, place, strict=True)) for place in scenarios]
        sharing = [place for place, scenario in zip(grid, scenarios.values(), strict=True) if ground_of(scenario)]
        note = "The mobiles and calls are those of scenario.ground, and any value per cell counts that layout's cells."
        return at_points(sharing, grid) + note if sharing else ""

    @property
    def cautions(self) -> str:
        """What a figure must say, a line each."""
        lines = (self.uncovered, self.small_torus, *self.baseline.cautions)
        return "\n".join(textwrap.fill(line, 95) for line in lines if line)

    @property
    def fixed_label(self) -> str:
        is_by_eq_9 = "fca_channels" in self.data and self.data["fixed_line"].equals(self.data["fca_channels"])
        return "fixed allocation (eq. 9)" if is_by_eq_9 else "fixed allocation"

    @property
    def caption(self) -> str:
        """The settings that all points share: the main ones, and whichever others are not at their default."""
        is_per_site = values_of(self.settings, "mobiles_per_site")[0]
        is_per_site = is_per_site or values_of(self.settings, "traffic_column")[0]
        main = {"alpha", "layout", "policy", "target_blocking"} | (set() if is_per_site else {"mobiles_per_cell"})
        ignored = self.header.study.ignores(Scenario())
        shown = {
            name: value
            for name, value in self.settings["scenario"].items()
            if value is not None
            and name not in self.unlike
            and (name in main.difference(ignored) or self._is_unusual(name, value))
        }
        solver = [] if "solver" in {*self.unlike, *self.axes} else [f"solver {self.settings['solver']['name']}"]
        return ", ".join([*(name_value(*item) for item in shown.items()), *solver])

    def _is_unusual(self, name: str, value: Any) -> bool:
        if name == "shadowing_db" and any(model_named(one).sight for one in values_of(self.settings, "propagation")):
            return True  # Even 0 is, where the model has its own.
        return value != getattr(Scenario, name, None)


def axis_label(name: str) -> str:
    spec = spec_of(name)
    return (spec.label or name) + (f" ({spec.units})" if spec.units else "")


def short_text(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else printable(short_name(as_text(value))) or "(none)"
    return text if len(text) <= 40 else "…" + text[-39:]


def name_value(name: str, value: Any) -> str:
    """As in "κ = 0.5" or "placement = grid"."""
    spec = spec_of(name)
    label = spec.label or name
    symbol = label.split()[-1]
    return f"{symbol if len(symbol) == 1 else label} = {short_text(value)} {spec.units}".rstrip().replace(" °", "°")
