# The wind histories of Chien et al., and the IEA 15 MW on a rigid support in IEC's and in Taiwan's spectrum.
version: 1
title: Typhoon wind on a 15 MW turbine
site:
  speed: 32
  exponent: 0.11
  roughness: 0.02
  heights: [30, 60, 90, 120, 150]
  spectrum: simiu
  published_peaks: [[90, 62], [150, 66]]
  studies:
    order: [1, 4, 16, 64, 256, 768]
    time_step: [0.1, 0.25, 0.5, 1]
tower:
  turbine: iea15mw
  engine: builtin  # or openfast
  speeds: [43.1, 57]  # the site's wind at the hub, and class T's
  seeds: 30
  time_step: 0.02
  wind: {spectra: [iec_kaimal, jang], turbulence: EWM, shear: 0.11, roughness: 0.02}
