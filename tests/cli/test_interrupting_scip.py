import os
import subprocess
import sys

import pytest

# The signal comes from another process, half a second after SCIP has been given its model.
PROGRAM = """
import os, signal, subprocess, sys
import pyscipopt.scip
from ferment_abm.cli import main

class Model(pyscipopt.scip.Model):
    def setParams(self, params):
        super().setParams(params)
        later = f"import os, time; time.sleep(0.5); os.kill({os.getpid()}, {NUMBER})"
        subprocess.Popen([sys.executable, "-c", later])

pyscipopt.scip.Model = Model
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [2, 15])
def test_a_signal_stops_the_mixed_integer_program(tmp_path, number):
    pytest.importorskip("pyscipopt")
    keys = "control.select=exact", "control.count=10", "control.time_limit=3000"
    arguments = "run", "regular", "--json", *(f"--set={key}" for key in keys)
    command = [sys.executable, "-c", f"NUMBER = {number}\n{PROGRAM}", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (128 + number, b"", b"Stopped.\n")
    assert not list(tmp_path.iterdir())
