"""Mesh convergence and ensemble statistics."""
