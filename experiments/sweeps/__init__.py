"""Playing a grid of settings, on local cores or on a cluster."""
