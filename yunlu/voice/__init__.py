"""The two synthesisers: unit selection (Shih 2008, 5.1), and HMM spectra with a vocoder (Gu)."""
