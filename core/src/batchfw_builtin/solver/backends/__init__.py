"""The MILP solvers that come with batchfw."""
