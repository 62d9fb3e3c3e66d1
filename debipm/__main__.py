"""`python -m debipm`."""

from debipm.cli import main

if __name__ == "__main__":
    main()
