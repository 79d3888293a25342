"""`python -m gpexact` is the `gpexact` command."""

from gpexact.cli import main

if __name__ == "__main__":
    main()
