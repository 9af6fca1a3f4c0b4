"""The studies, by name."""

from cellcap._studies.channels import CHANNELS
from cellcap._studies.study import Settings, Study

STUDIES = {"channels": CHANNELS}


def study_of(settings: Settings) -> Study:
    return STUDIES[settings.get("study", "channels")]
