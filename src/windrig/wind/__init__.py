"""Wind profiles, spectra and the synthesis of wind histories."""
