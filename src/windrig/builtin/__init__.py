"""Stand-ins for TurbSim and OpenFAST, for a parked turbine."""
