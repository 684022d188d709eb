"""One module a stage: it reads the work folder, calls the models and writes the results."""
