"""Leagues: populations of both teams that grow by best responses, and a main player for each."""
