"""Each paper's experiments, claims and figures."""
