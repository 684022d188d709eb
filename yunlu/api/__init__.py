"""The functions that `import yunlu` offers."""
