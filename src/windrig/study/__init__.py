"""The study file, its named cases, and the steps that the workflow runs."""
