"""Rebuild a trial in its study's own way, and confirm it against the store."""

from functools import partial
from pathlib import Path
from typing import Any

from cellcap._base.display import progress_display
from cellcap._base.errors import RunError
from cellcap._files.write import make_folder
from cellcap._store.header import Header
from cellcap._store.reader import point_dataset, read_store
from cellcap._store.schema import differing
from cellcap._studies import blocking, capacity
from cellcap._studies.registry import study_name
from cellcap.replay._calls import replay_calls
from cellcap.replay._drop import replay_drop

# Each verifies a trial, writes its files, and returns the numbers that a store keeps of it.
_REPLAYS: dict[str, Any] = {
    "channels": replay_drop,
    "blocking": partial(replay_calls, blocking.run),
    "capacity": partial(replay_calls, capacity.run),
}


def replay(store: Path, header: Header, place: dict[str, Any], number: int, folder: Path) -> None:
    with progress_display():
        point = point_dataset(read_store(store.expanduser()), place)
    make_folder(folder)
    record = _REPLAYS[study_name(header.settings)](header, place, number, folder)
    if number >= point["trials"]:
        print(f"The store counts {int(point['trials'])} trials here, so it has no numbers to confirm for this one.")
        return
    stored = point.sel(trial=number)
    if names := differing({name: stored[name].values for name in record if name in stored}, record):
        writers = (f"{entry['cellcap']} with NumPy {entry['numpy']}" for entry in header.versions)
        versions = ", ".join(dict.fromkeys(writers))
        raise RunError(f"the rebuilt trial differs from the store in {', '.join(names)}; cellcap {versions} wrote it")
    print("Confirmed: every stored number of this trial is reproduced.")
