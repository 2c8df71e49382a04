# One round member through the mast's mesher, to show the error of steady RANS itself.
# At this Reynolds number, 67,000, the published drag coefficient is 1.2; the report shows it as DNV-RP-C205's.
version: 1
title: A single cylinder
mast:
  shape: tubular
  diameter: 0.1
  studies:
    mesh: [0.75, 1, 1.5]
  solver: {max_iterations: 400}  # the wake of a lone cylinder sways, so these runs do not settle
