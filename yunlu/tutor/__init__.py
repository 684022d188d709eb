"""The pronunciation tutor (Shih 2008, chapter 5 and section 6.2)."""
