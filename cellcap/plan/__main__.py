import sys

from cellcap._base.command import run_command
from cellcap.plan._main import main

if __name__ == "__main__":
    run_command(main, sys.argv[1:])
