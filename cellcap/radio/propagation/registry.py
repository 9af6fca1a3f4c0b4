"""The propagation models, by the name that `scenario.propagation` takes."""

from cellcap.radio.propagation.hata import hata
from cellcap.radio.propagation.power_law import POWER_LAW
from cellcap.radio.propagation.rma import RMA
from cellcap.radio.propagation.uma import UMA
from cellcap.radio.propagation.umi import UMI

MODELS = {
    "power_law": POWER_LAW,
    "uma": UMA,
    "umi": UMI,
    "rma": RMA,
    "hata_metropolitan": hata("metropolitan"),
    "hata_urban": hata("urban"),
    "hata_suburban": hata("suburban"),
    "hata_open": hata("open"),
}
