"""The sweep command."""

import logging

from cellcap._base.command import DONE, UNCONVERGED
from cellcap._base.display import progress_display
from cellcap._base.errors import RunError
from cellcap._base.progress import stage
from cellcap._config.arguments import split_arguments
from cellcap._config.help import help_text
from cellcap._config.request import Request

log = logging.getLogger("cellcap")


def main(arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        print(help_text())
        return DONE
    from cellcap._config.load import load_request
    from cellcap.sweep._run import run_request

    with progress_display():
        request = load_request(arguments)
    if (given := split_arguments(arguments)).show_settings:
        from cellcap._config.settings_file import settings_file

        print(settings_file(request, given.shown_group), end="")
        return DONE
    if request.cluster.dry_run:
        from cellcap._cluster.job_script import example_script

        print(example_script(request.cluster, request.out), end="")
        return DONE
    with progress_display():
        outcome = run_request(request)
    _show_results(request)
    if outcome.unconverged:
        log.warning(f"warning: {outcome.unconverged}")
    if outcome.failed:
        raise RunError(outcome.failed)
    return UNCONVERGED if outcome.unconverged else DONE


def _show_results(request: Request) -> None:
    from cellcap._views.distributions import coverage_figure
    from cellcap._views.figure import main_figure
    from cellcap._views.paired_table import comparisons_of, paired_notes, paired_rows, paired_title
    from cellcap._views.results import Results
    from cellcap._views.style import save_figure
    from cellcap._views.table import as_lines, text_table
    from cellcap._views.worst_cells import WORST_CELLS_NOTE, worst_cell_rows

    with progress_display(), stage("making the table"):
        results = Results.load(request.out)
        table = text_table(results)
        if request.general.by_cell:
            table += f"\n\nThe cells that block most:\n{as_lines(worst_cell_rows(results), [WORST_CELLS_NOTE])}"
        if request.general.baseline:
            paired = comparisons_of(results, request.general.baseline)
            table += f"\n\n{paired_title(paired)}:\n{as_lines(paired_rows(paired), paired_notes(paired))}"
    print(f"{table}\n\nStore:  {request.out}", flush=True)
    figure = request.out.with_name(f"{request.out.name.removesuffix('.zarr')}.png")
    with progress_display(), stage("drawing"):
        save_figure(lambda: main_figure(results), figure)
    print(f"Figure: {figure}", flush=True)
    if request.general.coverage_distribution:
        figure = figure.with_name(f"{figure.stem}-coverage.png")
        save_figure(lambda: coverage_figure(results), figure)
        print(f"Figure: {figure}", flush=True)
    if results.uncovered:
        log.warning(f"warning: {results.uncovered} The replay command maps them.")
