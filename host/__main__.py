"""`python -m host` is `ftircart`."""

from host.cli.main import main

if __name__ == "__main__":
    main()
