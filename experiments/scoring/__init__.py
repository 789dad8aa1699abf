"""Scoring players on the tests of tasks."""
