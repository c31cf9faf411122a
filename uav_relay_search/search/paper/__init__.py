"""`strategy: paper`: the paper's Algorithm 1."""
