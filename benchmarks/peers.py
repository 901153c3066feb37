"""Other validated solvers. Each is optional: `pip install --group peers`."""
