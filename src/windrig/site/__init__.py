"""Site wind: profiles, spectra and wind histories."""
