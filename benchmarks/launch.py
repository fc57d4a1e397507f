"""`python launch.py REPORT COMMAND ...` runs a command, and writes what it took to a file.

On Linux a new process starts with its parent's peak memory as its own. So commands are started
from this small one, and not from the benchmarks, which reach gigabytes.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path


def main(report, *command):
    start, processor, peak = time.perf_counter(), None, None
    process = subprocess.Popen(command)
    if hasattr(os, "wait4"):
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        processor = usage.ru_utime + usage.ru_stime
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    failed, seconds = process.wait(), time.perf_counter() - start
    took = {"seconds": seconds, "processor_seconds": processor, "peak_gb": peak}
    Path(report).write_text(json.dumps(took), "utf-8")
    return failed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
