"""The sweep command."""

import logging

from cellcap._base.command import DONE, UNCONVERGED
from cellcap._base.errors import RunError
from cellcap.sweep._arguments import split_arguments
from cellcap.sweep._help import help_text, settings_file
from cellcap.sweep._settings import Study

log = logging.getLogger("cellcap")


def main(arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        print(help_text())
        return DONE
    from cellcap.sweep._config import load_study
    from cellcap.sweep._run import run_study

    study = load_study(arguments)
    if (given := split_arguments(arguments)).show_settings:
        print(settings_file(study, given.shown_group), end="")
        return DONE
    if study.cluster.dry_run:
        from cellcap._cluster.job_script import example_script

        print(example_script(study.cluster, study.out), end="")
        return DONE
    outcome = run_study(study)
    _show_results(study)
    if outcome.unconverged:
        log.warning(f"warning: {outcome.unconverged}")
    if outcome.failed:
        raise RunError(outcome.failed)
    return UNCONVERGED if outcome.unconverged else DONE


def _show_results(study: Study) -> None:
    from cellcap.report._channels import channels_figure
    from cellcap.report._results import Results
    from cellcap.report._style import save_figure
    from cellcap.report._table import text_table

    results = Results.load(study.out)
    print(f"{text_table(results)}\n\nStore:  {study.out}", flush=True)
    figure = study.out.with_name(f"{study.out.name.removesuffix('.zarr')}.png")
    save_figure(lambda: channels_figure(results), figure)
    print(f"Figure: {figure}")
