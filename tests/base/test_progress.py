import re
import time

import pytest

import cellcap
from cellcap._base import display, progress
from cellcap._base.progress import duration, metering, stage, steps
from cellcap._base.signals import interruptibly


def test_an_inner_stage_is_one_step_of_the_outer():
    with metering() as meter, stage("planning"), stage("loads", 4) as outer, stage("calls", 10) as inner:
        outer.done, inner.done = 1, 5
        outer.started -= 30
        assert meter.read() == ("planning: loads: calls, 38%, about 50 s left in this step", 0.375, None)
    assert meter.read() is None


def test_a_loop_that_is_left_early_or_by_an_error_ends_its_stage():
    with metering() as meter:
        for _ in steps("first", range(5)):
            break
        assert meter.read() is None
        with pytest.raises(ZeroDivisionError), stage("outer"):
            unfinished = steps("second", range(5))
            print(1 / next(unfinished))
        with stage("third"):
            unfinished.close()
            assert meter.read().text == "third"


def test_a_stage_that_holds_up_a_sweep_takes_the_place_of_its_stale_line():
    with metering() as meter, stage("saving") as saving:
        meter.own_reading = progress.Reading("all is well")
        assert meter.read().text == "all is well"
        saving.started -= 20
        assert meter.read().text == "still saving, after 20 s"


def test_work_in_another_thread_reaches_the_meter():
    def work():
        with stage("away"):
            return meter.read().text

    with metering() as meter:
        assert interruptibly(work) == "away"


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.1, "1 s"), (89, "89 s"), (600, "10 min"), (7200, "2 h"), (9e5, "10 days")]
)
def test_durations(seconds, text):
    assert duration(seconds) == text


def test_quick_work_prints_nothing_and_slow_work_a_plain_line(capsys, monkeypatch):
    with display.progress_display(), stage("quick"):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(display, "_QUIET_SECONDS", 0)
    with display.progress_display(), stage("slow", 4) as slow:
        slow.done = 1
        while not (line := capsys.readouterr().err):
            time.sleep(0.05)
    assert re.match(r"0:00:[0-9]+  slow, 25%", line)


def test_each_search_and_a_run_of_calls_count_their_steps(monkeypatch):
    stages = []

    class Noted(progress.Stage):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            stages.append(self)

    monkeypatch.setattr(progress, "Stage", Noted)
    hard = cellcap.Scenario(alpha=5, shadowing_db=8, mobiles_per_cell=10)
    cellcap.run_trial(hard, solver={"name": "tight", "cmax_steps": 10, "recolor_steps": 5})
    cellcap.run_calls(cellcap.Scenario(channels=9, erlangs_per_cell=1, calls_per_trial=100))
    advanced = {one.name for one in stages if one.total and one.done}
    assert advanced >= {"SLI", "RMAX", "tabu search for a clique", "exact search for a clique", "recolouring"}
    assert advanced >= {"column generation", "merging into a plan", "searching for a proof", "calls"}
