"""batchfw timed beside the formulations that people write by hand: `python -m benchmarks`."""
