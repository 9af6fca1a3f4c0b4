"""The report command."""

from pathlib import Path

from cellcap._base.command import DONE, Parser
from cellcap._base.display import progress_display
from cellcap._store.folder import readable_path
from cellcap._store.header import read_header


def main(arguments: list[str]) -> int:
    parser = Parser(
        "report",
        "Figures (PNG and SVG), a CSV for each store, and one self-contained index.html.\n"
        "Where the stores hold the paper's scenarios, it also compares them with the paper's claims.",
        "example:\n  python -m cellcap.report results/*.zarr --out report",
    )
    parser.add_argument("stores", nargs="+", type=Path, metavar="STORE", help="a sweep's store, finished or not")
    parser.add_argument("--out", type=Path, default=Path("report"), metavar="DIR", help="default: report")
    options = parser.parse_intermixed_args(arguments)
    for path in options.stores:
        read_header(readable_path(path))
    from cellcap.report._build import build_report

    with progress_display():
        page = build_report(options.stores, options.out)
    print(f"Report: {page}")
    return DONE
