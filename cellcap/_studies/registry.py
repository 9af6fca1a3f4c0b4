"""The studies, by the name that `study` takes."""

from cellcap._studies.blocking.study import BLOCKING
from cellcap._studies.capacity.study import CAPACITY
from cellcap._studies.channels.study import CHANNELS
from cellcap._studies.spectrum.study import SPECTRUM
from cellcap._studies.study import Settings, Study

STUDIES = {"channels": CHANNELS, "blocking": BLOCKING, "capacity": CAPACITY, "spectrum": SPECTRUM}


def study_name(settings: Settings) -> str:
    return settings.get("study", "channels")


def study_of(settings: Settings) -> Study:
    return STUDIES[study_name(settings)]
