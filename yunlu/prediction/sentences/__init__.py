"""What the labels of a sentence corpus show (Chien 2007, chapters 4 to 7)."""
