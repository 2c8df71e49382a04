"""Met masts: geometry, CFD cases, code formulas and tables."""
