"""How the teams of recordings move, side by side."""
