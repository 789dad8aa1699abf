"""The tools of the benchmark that train: admitting a task, and exploiting a player."""
