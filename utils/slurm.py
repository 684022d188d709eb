#!/usr/bin/env python3
"""Run a command, or an array of them, on Slurm, as Kaldi's slurm.pl does.

    slurm.py [--mem 2G] [--num-threads N] [--max-jobs-run N] [--config FILE] [JOB=1:N] LOG COMMAND...

conf/slurm.conf, or --config, says what each option means to sbatch. See docs/cluster.md.
"""

import sys

from find_yunlu import find_yunlu

if __name__ == "__main__":
    find_yunlu()
    from yunlu.jobs.request import serve
    from yunlu.jobs.slurm import run_on_slurm

    sys.exit(serve("slurm.py", run_on_slurm))
