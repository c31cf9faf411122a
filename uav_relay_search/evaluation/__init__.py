"""Reports, replay, baselines and benchmarks."""
