"""`python -m ferment_abm` is the `ferment` command, where that is not on the PATH."""

from ferment_abm.cli.app import main

if __name__ == "__main__":
    main()
