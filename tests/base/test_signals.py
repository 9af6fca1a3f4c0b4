import subprocess
import sys

PROGRAM = """
import signal, time
from cellcap._base.command import run_command

class Unlucky:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

def command(arguments):
    Unlucky()
    time.sleep(60)
    return 0

run_command(command, [])
"""


def test_a_signal_that_lands_in_a_finalizer_is_not_lost():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 143
    assert done.stderr == "Interrupted.\n"
