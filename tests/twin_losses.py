"""A slow, obvious twin of the losses, one path at a time, with TR 38.901's formulas as its tables print them."""

import math
from math import log10 as lg

import numpy as np


def uma(r, hb, hu, f, clutter=1):
    d, b = math.hypot(r, hb - hu), 4 * (hb - clutter) * (hu - clutter) * f / 0.3
    seen = 28 + 20 * lg(f) + (22 * lg(d) if r <= b else 40 * lg(d) - 9 * lg(b**2 + (hb - hu) ** 2))
    return seen, 13.54 + 39.08 * lg(d) + 20 * lg(f) - 0.6 * (hu - 1.5)


def umi(r, hb, hu, f):
    d, b = math.hypot(r, hb - hu), 4 * (hb - 1) * (hu - 1) * f / 0.3
    seen = 32.4 + 20 * lg(f) + (21 * lg(d) if r <= b else 40 * lg(d) - 9.5 * lg(b**2 + (hb - hu) ** 2))
    return seen, 22.4 + 35.3 * lg(d) + 21.3 * lg(f) - 0.3 * (hu - 1.5)


def rma(r, hb, hu, f, h=5, w=20):
    def near(x):
        roofs = min(0.03 * h**1.72, 10) * lg(x) - min(0.044 * h**1.72, 14.77)
        return 20 * lg(40 * math.pi * x * f / 3) + roofs + 0.002 * x * lg(h)

    d, b = math.hypot(r, hb - hu), 2 * math.pi * hb * hu * f / 0.3
    hidden = 161.04 - 7.1 * lg(w) + 7.5 * lg(h) - (24.37 - 3.7 * (h / hb) ** 2) * lg(hb)
    hidden += (43.42 - 3.1 * lg(hb)) * (lg(d) - 3) + 20 * lg(f) - (3.2 * lg(11.75 * hu) ** 2 - 4.97)
    return near(d) if r <= b else near(b) + 40 * lg(d / b), hidden


def chance_of_sight(model, x, hu):
    if model == "rma":
        return 1 if x <= 10 else math.exp(-(x - 10) / 1000)
    if x <= 18:
        return 1
    if model == "umi":
        return 18 / x + (1 - 18 / x) * math.exp(-x / 36)
    lift = (max(hu - 13, 0) / 10) ** 1.5 * 1.25 * (x / 100) ** 3 * math.exp(-x / 150)
    return min(1, (18 / x + (1 - 18 / x) * math.exp(-x / 63)) * (1 + lift))


def gain_dbi(zenith, aside, tilt, rows, beamwidth):
    """The column is summed element by element."""
    element = 8 - min(30, min(30, 12 * ((zenith - 90) / 65) ** 2) + min(30, 12 * (aside / beamwidth) ** 2))
    step = math.pi * (math.cos(math.radians(zenith)) - math.cos(math.radians(90 + tilt)))
    return element + 10 * lg(abs(np.exp(1j * step * np.arange(rows)).sum()) ** 2 / rows)


def loss_db(scenario, mobile, site, azimuth, copies):
    """For a scenario that sets every value, with no shadowing and nobody indoors."""
    east, north = min((mobile - site - copy for copy in copies), key=np.linalg.norm)
    r, hb, hu = math.hypot(east, north), scenario.site_height_m, scenario.mobile_height_m
    seen, hidden = {"uma": uma, "umi": umi, "rma": rma}[scenario.propagation](r, hb, hu, scenario.frequency_mhz / 1000)
    aside = (math.degrees(math.atan2(east, north)) - azimuth + 180) % 360 - 180
    zenith = 90 + math.degrees(math.atan2(hb - hu, r))
    gain = gain_dbi(zenith, aside, scenario.tilt_deg, scenario.antenna_rows, scenario.beamwidth_deg)
    return (seen if scenario.line_of_sight == "always" else max(seen, hidden)) - gain
