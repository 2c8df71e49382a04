"""The windrig command."""
