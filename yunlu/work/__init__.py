"""The work folder: where each file lives, and what is finished."""
