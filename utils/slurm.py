#!/usr/bin/env python3
"""Run a command, or an array of them, on Slurm, as Kaldi's slurm.pl does.

    slurm.py [--mem 2G] [--num-threads N] [--max-jobs-run N] [--config FILE] [JOB=1:N] LOG COMMAND...

conf/slurm.conf, or --config, says what each option means to sbatch. See docs/cluster.md.
"""

import os
import sys

# The package is beside utils/ in a checkout, and two folders up once installed.
root = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
sys.path.insert(0, root if os.path.isdir(f"{root}/yunlu") else f"{root}/../..")

if __name__ == "__main__":
    from yunlu.jobs.request import serve
    from yunlu.jobs.slurm import run_on_slurm

    sys.exit(serve("slurm.py", run_on_slurm))
