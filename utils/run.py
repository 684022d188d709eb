#!/usr/bin/env python3
"""Run a command, or an array of them, on this machine, as Kaldi's run.pl does.

    run.py [--num-threads N] [--max-jobs-run N] [JOB=1:N] LOG COMMAND...

Options meant for a queue, such as --mem, are accepted and ignored. See docs/cluster.md.
"""

import os
import sys

# The package is beside utils/ in a checkout, and two folders up once installed.
root = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
sys.path.insert(0, root if os.path.isdir(f"{root}/yunlu") else f"{root}/../..")

if __name__ == "__main__":
    from yunlu.jobs.local import run_locally
    from yunlu.jobs.request import serve

    sys.exit(serve("run.py", run_locally))
