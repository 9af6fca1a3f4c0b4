"""Sectors, and their antennas' gain. Azimuth runs clockwise from north, and tilt and depression downward."""

import dataclasses
from typing import NamedTuple

import numpy as np

from cellcap._files.patterns.pattern import Pattern

# 3GPP TR 38.901, Table 7.3-1
_ELEMENT_DBI, _FLOOR_DB, _ELEMENT_WIDTH_DEG = 8.0, 30.0, 65.0
# A column's nulls are exact only on paper, and an infinite loss would read as "not heard".
_DEEPEST_NULL = 1e-10


class Sectors(NamedTuple):
    """Each is by sector. A site with no sectors is one that has no azimuth."""

    site: np.ndarray
    names: list[str]
    azimuth_deg: np.ndarray  # on the flat map; NaN for all directions
    beamwidth_deg: np.ndarray
    height_m: np.ndarray
    tilt_deg: np.ndarray  # on the boresight
    mechanical_deg: np.ndarray  # the part of it by which the panel itself leans
    power_dbm: np.ndarray  # in one channel

    def take(self, which: np.ndarray) -> "Sectors":
        return Sectors(*(np.asarray(values)[which] for values in self))  # type: ignore[arg-type]


@dataclasses.dataclass(frozen=True)
class Antenna:
    """3GPP's column of elements, or else a vendor's pattern.

    Its gain comes in two steps, as the sectors of one mast mostly share the first, which is the costly one.
    """

    rows: int = 1
    pattern: Pattern | None = None

    def vertical(self, depression_deg: np.ndarray, tilt_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The loss that adds to the horizontal one under their common floor, and the gain on top of both."""
        if pattern := self.pattern:
            # The file's own tilt is part of `tilt_deg`, so it must not count twice.
            angles, losses = pattern.vertical
            loss = np.interp(depression_deg - tilt_deg + pattern.tilt_deg, angles, losses, period=360)
            return loss, np.full(loss.shape, pattern.gain_dbi - pattern.missed_db)
        return 12 * np.square(depression_deg / _ELEMENT_WIDTH_DEG), self._column_db(depression_deg, tilt_deg)

    def _column_db(self, depression_deg: np.ndarray, tilt_deg: np.ndarray) -> np.ndarray:
        """Elements half a wavelength apart, steered to the tilt."""
        if self.rows == 1:
            return np.zeros(depression_deg.shape)
        phase = np.pi / 2 * (np.sin(np.radians(depression_deg)) - np.sin(np.radians(tilt_deg)))
        phase[phase == 0] = 1e-20
        field = np.sin(self.rows * phase) / np.sin(phase)
        return 10 * np.log10(np.maximum(np.square(field) / self.rows, _DEEPEST_NULL))

    def face_db(self, bearing_deg: np.ndarray, vertical_loss_db: np.ndarray, sectors: Sectors) -> np.ndarray:
        """The rest of the gain, by mobile and sector."""
        is_aimed = ~np.isnan(sectors.azimuth_deg)
        aside = bearing_deg - np.nan_to_num(sectors.azimuth_deg)
        if pattern := self.pattern:
            angles, losses = pattern.horizontal
            horizontal = np.interp(aside, angles, losses, period=360)
            # Without an azimuth, the same power goes evenly to all sides.
            horizontal[:, ~is_aimed] = pattern.mean_horizontal_loss_db
            return -np.minimum(horizontal + vertical_loss_db, pattern.floor_db)
        aside -= 360 * np.rint(aside / 360)
        loss = 12 * np.square(aside / sectors.beamwidth_deg) + vertical_loss_db
        return (_ELEMENT_DBI - np.minimum(loss, _FLOOR_DB)) * is_aimed

    def leaning_gain_db(self, bearing_deg: np.ndarray, depression_deg: np.ndarray, sectors: Sectors) -> np.ndarray:
        """The whole gain of panels that lean: their beam drops ahead, stays level at the sides, and rises behind."""
        aside, down = np.radians(bearing_deg - sectors.azimuth_deg), np.radians(depression_deg)
        lean = np.radians(sectors.mechanical_deg)
        # The direction as the panel sees it
        ahead, right, below = np.cos(down) * np.cos(aside), np.cos(down) * np.sin(aside), np.sin(down)
        ahead, below = ahead * np.cos(lean) + below * np.sin(lean), below * np.cos(lean) - ahead * np.sin(lean)
        own_depression = np.degrees(np.arctan2(below, np.hypot(ahead, right)))
        vertical_loss, gain = self.vertical(own_depression, sectors.tilt_deg - sectors.mechanical_deg)
        return gain + self.face_db(np.degrees(np.arctan2(right, ahead)) + sectors.azimuth_deg, vertical_loss, sectors)
