"""`dask worker ADDRESS ...`, listening only where it faces the scheduler. Left alone, it listens on every interface."""

import sys

from distributed.cli.dask_worker import main
from distributed.comm import get_address_host
from distributed.utils import get_ip

if __name__ == "__main__":
    arguments = sys.argv[1:]
    if "--interface" not in arguments:
        arguments += ["--host", get_ip(get_address_host(arguments[0]))]
    main(arguments)
