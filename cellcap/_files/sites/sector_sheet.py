"""The rows of a site list as sectors: azimuth, height, tilt, power and beamwidth."""

import collections
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.sites.sector_cells import read_numbers
from cellcap._files.sites.sector_columns import ROLES, TILTS, SectorColumns, cure, find_sector_columns
from cellcap._files.sites.traffic import read_traffic
from cellcap._files.tables.table import Table, with_reasons

# What a planner may expect to count, and why it does not.
_NOT_READ = {
    "eirp": "it includes the antenna's gain",
    "elevation": "there is no terrain",
    "gain": "the antenna sets the gain",
    "loss": "feeder losses are not modelled",
    "carrier": "all sectors share the channels",
    "traffic": "not used, unless it is named as scenario.traffic_column",
    "users": "not used, unless it is named as scenario.traffic_column",
}
_IS_OFF = re.compile(r"(?i)false|no|0|off.*|inactive|planned|decommissioned")
_TALLEST_USUAL_M = 150


class SectorSheet(NamedTuple):
    """Each is by row, with NaN for an empty cell. A sector with no azimuth sends in all directions."""

    site: np.ndarray
    names: np.ndarray
    azimuth_deg: np.ndarray
    north_deg: np.ndarray  # the bearing of true north on the flat map
    beamwidth_deg: np.ndarray
    height_m: np.ndarray
    tilt_deg: np.ndarray
    mechanical_deg: np.ndarray  # the part of that tilt by which the panel itself leans
    adds_to_pattern: np.ndarray  # whether that tilt leaves out a pattern's own
    power_dbm: np.ndarray
    traffic: np.ndarray | None = None

    def to_record(self) -> dict[str, list]:
        """With None for NaN, which JSON lacks."""
        columns = [(name, values) for name, values in self._asdict().items() if values is not None]
        return {name: [None if value != value else value for value in values.tolist()] for name, values in columns}


def read_sector_sheet(
    table: Table, setting: str, site: np.ndarray, masts: list[str], north: np.ndarray, traffic_column: str = ""
) -> SectorSheet:
    """`site` is each row's mast, and `masts` and `north` are by mast."""
    traffic = read_traffic(table, table.require(traffic_column)) if traffic_column else None
    found = find_sector_columns(table, setting)
    numbers = {role: read_numbers(table, found, role) for role in ROLES}
    if found.down:
        table.pins["down"] = found.down
    tilt, mechanical, adds_to_pattern = _tilts(table, found, numbers)
    _check_sign(table, found, tilt)
    azimuth = numbers["azimuth"] % 360
    says_all_round = [bool(re.search("(?i)^[no]$|omni|全向", text)) for text in _texts(table, found, "directivity")]
    is_bare = _are_bare(table, found, azimuth, numbers["height"], tilt, site)
    azimuth[(numbers["beamwidth"] == 360) | says_all_round | is_bare] = np.nan
    sheet = SectorSheet(
        site=site,
        names=np.array(_names(_texts(table, found, "name"), [masts[mast] for mast in site])),
        azimuth_deg=azimuth,
        north_deg=north[site],
        beamwidth_deg=numbers["beamwidth"],
        height_m=numbers["height"],
        tilt_deg=tilt,
        mechanical_deg=mechanical,
        adds_to_pattern=adds_to_pattern,
        power_dbm=numbers["power"],
        traffic=traffic,
    )
    _say_what_was_read(table, found, sheet)
    for doubt in _doubts(table, found, sheet, is_bare):
        table.warn(doubt)
    return sheet


def _texts(table: Table, found: SectorColumns, role: str) -> list[str]:
    return found.columns[role].cells if role in found.columns else [""] * len(table.lines)


def _tilts(table: Table, found: SectorColumns, numbers: dict[str, np.ndarray]) -> tuple[np.ndarray, ...]:
    """The whole tilt, its mechanical part, and whether it leaves out a pattern's own. An empty part counts as 0."""
    mechanical, electrical, total, elevation = (numbers[role] for role in TILTS)
    # Planning tools keep the electrical tilt in the pattern, and list only what comes on top of it.
    is_additional = (
        "electrical_tilt" in found.columns and "additional" in found.columns["electrical_tilt"].heading.qualifiers
    )
    adds_to_pattern = np.isnan(total) & np.isnan(elevation) & (np.isnan(electrical) | is_additional)
    parts = found.columns.keys() & {"mechanical_tilt", "electrical_tilt"}
    if "tilt" in found.columns and len(parts) == 1 and "total" not in found.columns["tilt"].heading.qualifiers:
        table.note(f"took {found.columns['tilt'].name} for the other part of the tilt, and not the total")
        mechanical, electrical = (mechanical, total) if "mechanical_tilt" in parts else (total, electrical)
        total = np.full(len(total), np.nan)
    elif "mechanical_tilt" not in parts:
        mechanical = total - electrical
    summed = np.where(np.isnan(mechanical) & np.isnan(electrical), np.nan, np.nansum([mechanical, electrical], axis=0))
    if differing := (np.abs(mechanical + electrical - total) > 0.5).sum():
        table.warn(
            f"in {differing:,} row(s), {found.columns['tilt'].name} is not the sum of its parts, and is taken as it is"
        )
    tilt = total
    for other in (summed, 0 - elevation):
        tilt = np.where(np.isnan(tilt), other, tilt)
    return tilt.round(6), np.nan_to_num(mechanical).round(6), adds_to_pattern


def _check_sign(table: Table, found: SectorColumns, tilt: np.ndarray) -> None:
    """Sheets differ in the sign of a downward tilt. A mechanical tilt alone may be upward, to offset the beam's."""
    upward, columns = (tilt < 0).sum(), found.columns
    if found.down or upward <= (tilt > 0).sum():
        return
    turning = cure("tilt", table.address(columns["elevation"])) if "elevation" in columns else cure("down", "negative")
    finding = (
        f"most antennas tilt upward; if the sheet means downward, set {turning}, or else {cure('down', 'positive')}"
    )
    if upward > 2 and columns.keys() & set(TILTS) != {"mechanical_tilt"}:
        raise InputError(f"{table.path}: {finding}")
    table.warn(finding)


def _are_bare(
    table: Table, found: SectorColumns, azimuth: np.ndarray, height: np.ndarray, tilt: np.ndarray, site: np.ndarray
) -> np.ndarray:
    """Rows with no height, tilt or direction, as sheets write indoor cells. Their azimuth of 0 is a filler too."""
    if np.isnan(height).all():
        return np.zeros(len(height), bool)
    has_none = np.isnan(height) & ~found.columns["height"].is_word & (np.nan_to_num(tilt) == 0)
    is_aimed = np.nan_to_num(azimuth) != 0
    return has_none & ~np.isin(site, site[has_none & is_aimed])


def _names(own: list[str], masts: list[str]) -> list[str]:
    """The sheet's own if they tell the sectors apart, or else with the mast's in front, or else numbered."""
    for names in (own, [f"{mast}/{name}" for mast, name in zip(masts, own, strict=True)]):
        if all(own) and len(set(names)) == len(names):
            return names
    counts, numbered = collections.Counter[str](), []
    for mast in masts:
        counts[mast] += 1
        numbered.append(f"{mast}/{counts[mast]}")
    return numbered


def _say_what_was_read(table: Table, found: SectorColumns, sheet: SectorSheet) -> None:
    """The ranges show a wrong unit at a glance."""
    roles = ", ".join(f"{role.replace('_', ' ')} from {column.name}" for role, column in found.columns.items())
    table.note(f"{len(sheet.site):,} sectors on {len(set(sheet.site.tolist())):,} masts, with {roles}")
    columns = {"heights": (sheet.height_m, " m"), "tilts": (sheet.tilt_deg, "°"), "powers": (sheet.power_dbm, " dBm")}
    ranges = [
        f"{what} from {np.nanmin(values):.3g} to {np.nanmax(values):.3g}{unit}"
        for what, (values, unit) in columns.items()
        if np.isfinite(values).any()
    ]
    if ranges:
        table.note(", ".join(ranges))
    free = [column for column in table.columns if not column.role]
    for column in free:
        column.reason = column.reason or _NOT_READ.get(column.heading.quantity, "")
        if not column.reason and column.heading.quantity == "tilt":
            column.reason = "it is not clear which tilt"
    # Where a role is left with no column, standard values take the place of the file's.
    unfilled = {key: role for key, role in ROLES.items() if key not in found.columns and key != "elevation"}
    parts = [key for key in TILTS[:2] if key in unfilled]
    if not parts:
        unfilled.pop("tilt", None)
    missed = {
        one: key
        for one in free
        for key, role in unfilled.items()
        if role.concerns(one) and one.reason not in ("", "as asked")
    }
    if missed:
        unclear = [column for column in missed if "understood" in column.reason]
        key = missed[(unclear or list(missed))[0]]
        example = cure(
            parts[0] if key == "tilt" and len(parts) == 1 else key, table.address(unclear[0]) if unclear else "COLUMN"
        )
        table.warn(f"passed over {with_reasons(list(missed))}; to use a column, name it, as in {example}")
    if others := [column for column in free if column.reason and column not in missed]:
        table.note(f"passed over {with_reasons(others)}")


def _doubts(table: Table, found: SectorColumns, sheet: SectorSheet, is_bare: np.ndarray) -> Iterator[str]:
    columns, is_all_round = found.columns, np.isnan(sheet.azimuth_deg) & ~is_bare
    if is_bare.any():
        table.is_mended = True
        yield (
            f"{is_bare.sum():,} row(s) have no height, tilt or direction, as indoor cells do; the first is "
            f"{sheet.names[is_bare.argmax()]}. They send in all directions from the standard height; to leave them "
            f"out, set \"scenario.site_filter='{table.address(columns['height'])}>0'\""
        )
    if is_all_round.any():
        yield (
            f"{is_all_round.sum():,} sector(s) have no azimuth or are omnidirectional, and send in all directions; "
            f"the first is {sheet.names[is_all_round.argmax()]}"
        )
    if "height" not in columns:
        for column in table.columns:
            if column.heading.quantity == "elevation" and column.heading.qualifiers & {"antenna", "above the ground"}:
                as_height = cure("height", table.address(column))
                yield f"{column.name} is not used; if it is above the ground, set {as_height}"
    if "magnetic" in columns["azimuth"].heading.qualifiers:
        yield f"{columns['azimuth'].name} is read as from true north; add the declination to it"
    for role in TILTS:
        taken = columns[role].taken if role in columns else None
        if taken is not None and (taken >= 20).sum() > np.isfinite(taken).sum() / 2:
            in_tenths = cure(f"{role}_tenths", table.address(columns[role]))
            yield f"most tilts in {columns[role].name} are 20° or more; if they are tenths, set {in_tenths}"
    if (sheet.height_m > _TALLEST_USUAL_M).sum() > np.isfinite(sheet.height_m).sum() / 2:
        yield f"most heights are over {_TALLEST_USUAL_M} m; if they are above the sea, set {cure('height', 'none')}"
    if off := [text for text in _texts(table, found, "status") if _IS_OFF.fullmatch(text)]:
        rule = f"{columns['status'].title}!={off[0]}"
        yield f"{len(off):,} sector(s) seem to be off the air, but count; drop them with the site_filter {rule}"
    facings = list(zip(sheet.site.tolist(), np.nan_to_num(sheet.azimuth_deg, nan=-1).tolist(), strict=True))
    if repeats := len(facings) - len(set(facings)):
        yield (
            f"{repeats:,} sector(s) point the same way as another on their mast, as rows of several bands do. "
            "Each adds its mobiles, and all share the same channels; keep one band with scenario.site_filter"
        )
