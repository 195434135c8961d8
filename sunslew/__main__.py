"""`python -m sunslew` is the `sunslew` command."""

from host_sim.cli.main import main

if __name__ == "__main__":
    main()
