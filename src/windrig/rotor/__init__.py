"""Rotors: blade geometry, CFD cases, blade-element momentum and field data."""
