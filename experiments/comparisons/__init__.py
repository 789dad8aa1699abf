"""Several algorithms on the same tasks, with the statistics of Agarwal et al. 2021."""
