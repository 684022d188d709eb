#!/usr/bin/env python3
"""Run a command, or an array of them, on this machine, as Kaldi's run.pl does.

    run.py [--num-threads N] [--max-jobs-run N] [JOB=1:N] LOG COMMAND...

Options meant for a queue, such as --mem, are accepted and ignored. See docs/cluster.md.
"""

import sys

from find_yunlu import find_yunlu

if __name__ == "__main__":
    find_yunlu()
    from yunlu.jobs.local import run_locally
    from yunlu.jobs.request import serve

    sys.exit(serve("run.py", run_locally))
