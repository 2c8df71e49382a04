# conda env create -f envs/openfast.yaml, then in the site file:  openfast: {conda: windrig-openfast}
name: windrig-openfast
channels: [conda-forge]
dependencies: [openfast=5.0]
