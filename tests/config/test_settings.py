"""From the command line and config files to a request."""

import concurrent.futures
import os
import warnings
from pathlib import Path

import pytest
import yaml
from hydra import compose, initialize_config_dir
from hydra.core.hydra_config import HydraConfig

import cellcap
from cellcap._config.help import builtin_grids
from cellcap._config.load import load_request
from cellcap.graph.budgets import PRESETS
from cellcap.replay._select import select
from tests.support import ROOT, SMALL, assert_same_results, run

GLOBAL = "# @package _global_\n"


def with_file(text, *overrides, name="grid/mine", encoding="utf-8"):
    file = Path("my", f"{name}.yaml")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding=encoding)
    return load_request(["--config-dir", "my", name.replace("/", "="), *overrides])


@pytest.mark.parametrize("name", builtin_grids())
def test_built_in_grids_are_valid(name):
    request = load_request([f"+grid={name}"])
    assert request.out == Path(f"results/{name}.zarr")
    assert len(request.design.points) > 1


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["scenario.alhpa=3"], "did you mean scenario.alpha"),
        (["alpha=3"], "did you mean scenario.alpha"),
        (["+grid.alhpa=[3]"], "did you mean alpha"),
        (["+grid=alhpa"], "did you mean alpha"),
        (["+grid=alpha", "+grid=sir"], "one grid"),
        (["+grid=alpha", "scenario.alpha=3"], "would be ignored"),
        (["grid.alpha=[]"], "empty"),
        (["grid.alpha=[2,0.5]"], "from 1 to 1,000, not 0.5"),
        (["grid.alpha=[2,true]"], "not True"),
        (["grid.alpha=2,3"], r"grid.alpha=\[2,3\]"),
        (["grid.alpha=[2,"], "a list is written"),
        (
            [f"grid.{axis}={list(range(1, 50))}" for axis in ("alpha", "mobiles_per_cell", "subcells_per_cell")],
            "100,000",
        ),
        (["solver=best"], "choose from paper, refined, thorough"),
        (["stop=3"], "group of settings"),
        (["stop.precision=5"], "stop.precision must be"),
        (["stop.min_trials=20", "stop.max_trials=10"], "over stop.max_trials"),
        (["seed=-1"], "seed must be"),
        (["cluster.partition=x"], "use cluster=slurm"),
        (["cluster=existing"], "cluster.address"),
        (["cluster=slurm", "cluster.partition=a; rm x"], "must be a name"),
        (["--shell-completion"], "KEY=VALUE"),
        (["scenario.alpha=2,5"], "or add -m"),
        (["+grid=alpha", "scenario={alpha:3}"], "would be ignored"),
        (["-m", "scenario.alpha=2,3", "grid.alpha=[4]"], "drop one"),
        (["grid.solver=[paper,refined]"], "solver cannot be an axis"),
        (["grid.solver.sli_runs=[1,2]"], "solver.sli_runs cannot be an axis"),
        (["grid.seed=[0,1]"], "seed cannot be an axis"),
        (["grid.scenario.alpha=[2,3]"], "write grid.alpha"),
        (["-m", "seed=0,1"], "seed cannot be an axis"),
        (["-m", "solver=paper,refined"], "solver cannot be an axis"),
        (["grid.alpha=range(1,1000,0.000001)"], "from 1 to 100,000 values"),
        (["grid.alpha=range(2,5,0)"], "from 1 to 100,000 values"),
        (["grid.alpha=interval(2,5)"], "values listed"),
        (["hydra.run.dir=elsewhere"], "no effect"),
        (["--cfg", "hydra"], "--cfg job"),
        (["~grid.alpha"], "nothing to remove"),
        (["out=???"], "cannot work out out"),
        (["out=${HOME}/a.zarr"], "oc.env"),
        (["grid.alpha=[2,3]", "scenario.shadowing_db=${scenario.alpha}"], "shadowing_db refers to scenario.alpha"),
        (["grid.alpha=range(2,4)", "out=at-${scenario.alpha}.zarr"], "out refers to scenario.alpha"),
        (["out=s3://bucket/a.zarr"], "local path"),
    ],
)
def test_bad_settings_are_named(overrides, message):
    with pytest.raises(cellcap.InputError, match=message):
        load_request(overrides)


def test_text_settings_need_no_inner_quotes():
    request = load_request(
        ["out=größe (1), a=b's.zarr", "scenario.layout=a.csv", "scenario.site_filter=net=1 and lat>4"]
    )
    assert request.out.name == "größe (1), a=b's.zarr"
    assert request.design.fixed["site_filter"] == "net=1 and lat>4"


def test_own_grid_files():
    folder = Path("my configs/grid")
    folder.mkdir(parents=True)
    files = {
        "plain": "alpha: [2, 4]",
        "alpha": "",
        "nested": "\ufeff# @package _global_\ngrid:\n  alpha: [2]\nscenario:\n  layout: 3x3\nseed: 4",
        "broken": "a: [",
        "tabs": "grid:\n\talpha: [2]",
        "no": "alpha: [no]",
    }
    for name, text in files.items():
        (folder / f"{name}.yaml").write_text(text)
    assert load_request(["--config-dir", "my configs", "+grid=plain"]).design.axes == {"alpha": [2, 4]}
    request = load_request(["--config-dir", "my configs", "+grid=nested", "seed=0"])
    assert request.design.axes == {"alpha": [2]}
    assert request.design.fixed["layout"] == "3x3"
    assert request.general.seed == 0
    for name, message in {"alpha": "rename it", "broken": "at line", "tabs": "not tabs", "no": "not False"}.items():
        with pytest.raises(cellcap.InputError, match=message):
            load_request(["--config-dir=my configs", f"+grid={name}"])


@pytest.mark.parametrize(
    ("overrides", "axes"),
    [
        (["grid.alpha=range(2,5)"], {"alpha": [2, 3, 4]}),
        (["grid.alpha=sort(range(10,1,-4))"], {"alpha": [2, 6, 10]}),
        (["grid.alpha=sort(sweep=range(2,3,0.4),reverse=true)"], {"alpha": [2.8, 2.4, 2]}),
        (["grid.mobiles_per_cell=range(6,0,-2)"], {"mobiles_per_cell": [6, 4, 2]}),
        (["grid.power_control=range(0,0.9,0.3)"], {"power_control": [0, 0.3, 0.6]}),
        (["grid.power_control=range(0.1,0.4,0.1)"], {"power_control": [0.1, 0.2, 0.3]}),
        (["grid.power_control=[0.30000000000000004,0.5,0.3]"], {"power_control": [0.3, 0.5]}),
        (["grid.placement=choice(uniform,grid)"], {"placement": ["uniform", "grid"]}),
        (["-m", "scenario.alpha=2,3", "scenario.layout=4x4,'hex33'"], {"alpha": [2, 3], "layout": ["4x4", "hex33"]}),
        (["+grid=alpha", "scenario.alpha=4,5", "scenario.layout=4x4", "--multirun"], {"alpha": [4, 5]}),
        (["+hydra.sweeper.params.scenario.alpha='2,3'"], {"alpha": [2, 3]}),
        (['+hydra.sweeper.params={scenario.alpha:"2,3"}'], {"alpha": [2, 3]}),
        (["+grid=alpha", "~grid.alpha", "scenario.alpha=3"], {}),
    ],
)
def test_hydras_sweeps_are_axes(overrides, axes):
    assert load_request(overrides).design.axes == axes


@pytest.mark.slow
def test_a_multirun_fills_one_store(small_store):
    run("sweep", "-m", "scenario.alpha=2,3", *SMALL[1:], "cluster.workers=1", "out=${hydra:runtime.cwd}/a.zarr")
    assert_same_results("a.zarr", small_store)
    assert sorted(os.listdir()) == [".a.zarr.lock", "a.png", "a.zarr"]


@pytest.mark.parametrize("header", [GLOBAL, ""])
def test_the_sweepers_parameters_in_a_file(header):
    text = (
        header + "hydra:\n  sweeper:\n    params:\n      scenario.alpha: 2,3\n      +grid.shadowing_db: range(0,9,8)\n"
    )
    assert with_file(text).design.axes == {"alpha": [2, 3], "shadowing_db": [0, 8]}
    request = with_file(text, "scenario.alpha=4")
    assert request.design.axes == {"shadowing_db": [0, 8]}
    assert request.design.fixed["alpha"] == 4
    with pytest.raises(cellcap.InputError, match="seed cannot be an axis"):
        with_file(text + "      seed: 1,2\n")


def test_a_file_may_hold_a_range_and_be_saved_by_windows():
    assert with_file("alpha: range(2,5)\r\n", encoding="utf-16").design.axes == {"alpha": [2, 3, 4]}


@pytest.mark.parametrize(
    "solver", ["solver: {name: thorough}", "solver: thorough", "defaults: [{override /solver: thorough}]"]
)
def test_the_command_lines_solver_beats_the_grids(solver):
    text = f"{GLOBAL}{solver}\ngrid: {{alpha: [2]}}"
    assert with_file(text).solver == PRESETS["thorough"]
    for name in ("paper", "refined"):
        assert with_file(text, f"solver={name}").solver == PRESETS[name]


def test_the_command_lines_cluster_beats_the_grids_and_keeps_what_applies():
    text = GLOBAL + "grid: {alpha: [2]}\nsolver: {sli_runs: 7}\ncluster: {kind: slurm, jobs: 9, interface: ib0}"
    request = with_file(text, "cluster=allocation", "solver=paper")
    assert request.cluster.kind == "allocation"
    assert request.cluster.interface == "ib0"
    assert request.solver.name == "paper"
    assert request.solver.sli_runs == 7
    assert with_file(text, "cluster=slurm").cluster.jobs == 9


@pytest.mark.parametrize("walltime", ["12:00:00", "1:30:00", "30:00", "90", "2-00:00:00"])
def test_text_in_a_file_stays_as_it_was_written(walltime):
    cluster = with_file(f"kind: slurm\nwalltime: {walltime}\naccount: 0123\npartition: no", name="cluster/mine").cluster
    assert cluster.walltime == walltime
    assert cluster.account == "0123"
    assert cluster.partition == "no"


def test_a_prologue_keeps_the_shells_variables_and_resolves_ours(monkeypatch):
    monkeypatch.setenv("PROJECT", "radio")
    shell = "cd ${TMPDIR:-/tmp}/${SLURM_JOB_ID} ${#A[@]} ${B%.*} $C"
    typed, meant = shell + " ${cluster.cores} ${oc.env:PROJECT} \\${D}", shell + " 4 radio ${D}"
    assert with_file(f"kind: slurm\nprologue:\n  - {typed}", name="cluster/mine").cluster.prologue == (meant,)
    for value in (typed, f"['{typed}']"):
        assert load_request(["cluster=slurm", f"cluster.prologue={value}"]).cluster.prologue == (meant,)


def test_a_setting_may_refer_to_a_default_or_to_an_axis_of_one_value():
    request = load_request(["grid.alpha=[3]", "scenario.shadowing_db=${scenario.alpha}", "out=${scenario.layout}.zarr"])
    assert request.design.fixed["shadowing_db"] == 3
    assert request.out.name == "6x6.zarr"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario: {shadowing_db: '${scenario.alpha}'}\ngrid: {alpha: [2, 3]}", "refers to scenario.alpha"),
        ("scenario: {alpha: 4}\ngrid: {alpha: [2, 3]}", "would be ignored"),
        ("solver: [paper, refined]", "cannot be an axis"),
        ("alpha: [2:30]", "not '2:30'"),
        ("alpha: [2]\nalpha: [3]", "duplicate key"),
        ("- 2", "KEY: VALUE"),
        ("", "is empty"),
    ],
)
def test_a_file_is_never_silently_misread(text, message):
    with pytest.raises(cellcap.InputError, match=message):
        with_file(text)


@pytest.mark.parametrize(
    "setting",
    [
        "scenario.subcells_per_cell=5",
        "solver.aggregate_steps=1",
        "solver.proof_work=1",
        "solver.column_rounds=1",
        "cluster.cores=4",
        "hydra.job.chdir=true",
    ],
)
def test_a_setting_with_no_effect_is_pointed_out(setting):
    key, value = setting.split("=")
    nested = yaml.safe_load(value)
    for name in reversed(key.split(".")):
        nested = {name: nested}
    with pytest.warns(UserWarning, match=f"{key} has no effect"):
        with_file(yaml.safe_dump(nested | {"alpha": [2]}))


def test_cfg_prints_a_file_that_gives_the_same_study():
    arguments = ["+grid=power", "solver=paper", "cluster=slurm", "cluster.walltime=12:00:00", "cluster.prologue=${A}"]
    text = run("sweep", *arguments, "--cfg", "job", "--resolve").stdout
    assert yaml.safe_load(text)["stop"]["precision"] == 0.05
    assert os.listdir() == []
    with warnings.catch_warnings(action="error"):
        again, request = with_file(text), load_request(arguments)
    assert again.stored_settings() == request.stored_settings()
    assert again.cluster == request.cluster
    assert again.out == request.out
    assert yaml.safe_load(run("sweep", "--cfg=job", "-p", "solver").stdout)["sli_runs"] == 100


@pytest.mark.parametrize("file", ["solver/thorough", "cluster/slurm", "cluster/local"])
def test_a_group_files_lines_can_be_uncommented(file):
    first, _, _, _, *lines = (ROOT / f"conf/{file}.yaml").read_text().splitlines()
    group = file.split("/")[0]
    own = with_file("\n".join([first, *(line[2:] for line in lines)]), name=f"{group}/mine")
    assert getattr(own, group) == getattr(load_request([file.replace("/", "=")]), group)


def test_a_callers_hydra_is_left_as_it_was_also_by_threads(composed_each_time):
    Path("app.yaml").write_text("mine: 1")
    with initialize_config_dir(str(Path.cwd()), version_base="1.3"), concurrent.futures.ThreadPoolExecutor(4) as pool:
        requests = pool.map(lambda seed: load_request([f"seed={seed}", "out=${hydra:runtime.cwd}/a"]), range(8))
        assert [request.general.seed for request in requests] == list(range(8))
        assert compose("app") == {"mine": 1}
        assert not HydraConfig.initialized()


@pytest.mark.parametrize(("first", "second"), [(0.3, 0.1 + 0.2), (0.1 + 0.2, 0.3)])
def test_numbers_that_differ_by_rounding_are_one_point(in_this_process, first, second):
    before = cellcap.run_sweep([*SMALL, f"grid.power_control=[{first}]", f"scenario.shadowing_db={first}"])
    after = cellcap.run_sweep([*SMALL, f"grid.power_control=[{second}]", f"scenario.shadowing_db={second}"])
    assert after.identical(before)
    assert after.power_control.values.tolist() == [first]
    assert select({"power_control": [0.0, first]}, [f"power_control={second}"]) == ({"power_control": first}, 0)


def test_an_environment_variable_can_give_a_number_and_text_stays_text(monkeypatch):
    monkeypatch.setenv("TASK", "12")
    keys = ["seed", "cluster.cores", "cluster.account", "scenario.shadowing_db"]
    request = load_request(
        ["cluster=slurm", "grid.alpha=[2,${oc.env:TASK}]", *(key + "=${oc.env:TASK}" for key in keys)]
    )
    assert request.general.seed == 12
    assert request.cluster.cores == 12
    assert request.cluster.account == "12"
    assert [(point.alpha, point.shadowing_db) for point in request.design.points.values()] == [(2, 12), (12, 12)]
    assert load_request(["seed=${oc.env:NO_SUCH_VARIABLE,5}"]).general.seed == 5
