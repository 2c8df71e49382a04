"""`python -m windrig` is the `windrig` command."""

from windrig.cli.main import main

main()
