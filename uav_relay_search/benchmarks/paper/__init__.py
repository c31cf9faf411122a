"""The paper's results, from this package's search."""
