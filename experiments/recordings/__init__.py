"""The tracks of played episodes, in memory and in files."""
