"""Running array jobs on this machine or on Slurm, by Kaldi's runner contract."""
