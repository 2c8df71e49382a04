"""OpenFOAM: write its input, run it, read its output."""
