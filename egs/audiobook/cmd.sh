# shellcheck shell=bash
# How jobs are run; --cmd overrides it. Any runner with Kaldi's contract will do:
#   run.py                this machine
#   "slurm.py --mem 2G"   Slurm, as conf/slurm.conf describes it
#   "queue.pl --mem 2G"   your site's own
export train_cmd=run.py
