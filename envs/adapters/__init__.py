"""The views of a batch that PettingZoo and Gymnasium take."""
