"""Running the stages of a recipe: what is stale, what to redo, and what to tell the user."""
