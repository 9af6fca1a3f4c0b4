"""What must never change a reading in silence: the order of the columns, a footer, or a word that is not known."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellcap import InputError, Scenario
from cellcap._files.levels.read import read_losses
from cellcap._scenario.inputs import read_towers
from tests.support import AWKWARD, AWKWARD_2, EXAMPLES, written

LEVELS = [
    *(
        AWKWARD_2 / f"{name}.csv"
        for name in ("minus-one-level", "cell-zero", "bars-and-dbm", "bracket-headings", "ties-a")
    ),
    *(AWKWARD / f"{name}.csv" for name in ("long-format-cellid", "extra-columns", "timestamp-column", "unheard-100")),
    EXAMPLES / "drive-test.csv",
    EXAMPLES / "received-dbm.csv",
]
SHEETS = [
    *(
        AWKWARD_2 / f"{name}.csv"
        for name in ("hemi-columns", "hemi-dms-flag", "hemi-dms-words", "hemi-heading", "indoor-360")
    ),
    *(
        AWKWARD_2 / f"{name}.csv"
        for name in ("chinese-headings", "one-word-height", "height-masl", "traffic-by-sector")
    ),
    AWKWARD / "sector-sheet.csv",
    EXAMPLES / "sectors.csv",
]
FOOTERS = [
    "Source: our own survey",
    "Exported 2030-05-01 10:00",
    "Rows:,{rows}",
    "Count,{rows}",
    "Total{commas}{rows}",
    "Total,{sums}",
    "Average,{last}",
    "End of report{commas}",
    "© 2030 The Network, all rights reserved, version 2.1, page 1 of 1, a, b, c, d, e, f, g, h, i, j, k, l",
    "\nSource files\nD:\\logs\\route-2.log",
    "数据来源：网管",
]
FILES = st.sampled_from(LEVELS + SHEETS)


def rows_of(path):
    return [line.split(",") for line in path.read_text(encoding="utf-8").splitlines()]


def reading(original, rows, footer=""):
    """All that a result depends on, and the warnings."""
    path = written("".join(",".join(row) + "\n" for row in rows) + footer, "a.csv")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if original in SHEETS:
            result = read_towers(Scenario(layout=path, sectors_from_file=True)).to_record()
        else:
            table = read_losses(path, True)
            result = np.nan_to_num(table.loss_db).tolist(), table.site.tolist(), table.mobiles
    return result, " ".join(str(warning.message) for warning in caught)


@settings(max_examples=200)
@given(FILES, st.randoms(use_true_random=False))
def test_the_order_of_the_columns_changes_nothing(path, random):
    rows = rows_of(path)
    order = random.sample(range(len(rows[0])), len(rows[0]))
    assert reading(path, [[row[place] for place in order] for row in rows])[0] == reading(path, rows)[0]


@given(st.integers(0, 2**32))
def test_nor_does_it_without_headings_and_with_many_ties(seed):
    random = np.random.default_rng(seed)
    levels = (-5 * random.integers(12, 18, (30, 5))).astype(str)
    shuffled = levels[:, random.permutation(5)]
    assert reading(None, shuffled.tolist())[0] == reading(None, levels.tolist())[0]


@settings(max_examples=300)
@given(FILES, st.lists(st.sampled_from(FOOTERS), min_size=1, max_size=3))
def test_a_footer_costs_nothing(path, lines):
    rows = rows_of(path)
    width = len(rows[0])
    fillers = {"rows": len(rows) - 1, "commas": "," * (width - 1), "last": ",".join(rows[-1][1:])}
    footer = "\n".join(lines).format(**fillers, sums=",".join(["-1234.5"] * (width - 1)))
    assert reading(path, rows, footer)[0] == reading(path, rows)[0]


@settings(max_examples=300)
@given(FILES, st.integers(0, 100), st.sampled_from(["{} (zorp)", "Zorp {}", "{}_zorp"]))
def test_an_unknown_qualifier_changes_nothing_in_silence(path, place, form):
    header, *rows = rows_of(path)
    changed = list(header)
    changed[place % len(header)] = form.format(header[place % len(header)])
    before, old_warnings = reading(path, [header, *rows])
    try:
        after, new_warnings = reading(path, [changed, *rows])
    except InputError:
        return
    assert numbers_in(after) == numbers_in(before) or "zorp" in new_warnings.lower(), (changed, old_warnings)


def numbers_in(result):
    if isinstance(result, dict):
        return result | {"names": [], "sheet": result["sheet"] | {"names": []}}
    return sorted(zip(*result[0], strict=True)), [row[site] for row, site in zip(*result[:2], strict=True)]


@pytest.mark.parametrize("heading", ["Height (zorp)", "Zorp Height"])
def test_an_unknown_word_is_named(heading):
    rows = [["x", "y", "Azimuth", heading], ["0", "0", "10", "30"], ["900", "500", "20", "40"]]
    assert "'zorp' is not understood" in reading(SHEETS[0], rows)[1]
