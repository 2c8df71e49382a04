# The twin of tower-typhoon.yaml on the built-in engine, with all three parked load cases.
# Runs of DLC 6.2 and 6.3 go unstable, as they do in OpenFAST. The report names them, and the exit status is 1.
version: 1
title: The NREL 5MW parked in a typhoon, built-in engine
tower:
  turbine: nrel5mw
  engine: builtin
  speeds: [25, 35, 45, 57]
  seeds: 100
  load_cases: {turbine_class: T}
