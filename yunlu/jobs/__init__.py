"""Running array jobs, here or on Slurm.

Kaldi scripts start the runners with whatever python3 they find, so every module but `supervise` keeps to
the standard library of Python 3.9.
"""
