# conda env create -f envs/openfoam.yaml, then in the site file:  openfoam: {conda: windrig-openfoam}
name: windrig-openfoam
channels: [conda-forge]
dependencies: [openfoam=2412]
