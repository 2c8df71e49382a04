"""OpenFAST and TurbSim: write their input, run them, read their output."""
