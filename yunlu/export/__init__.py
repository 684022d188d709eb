"""The labelled corpus in every format, its scores, and corrections read back."""
