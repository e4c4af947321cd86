"""Runs gridaccord's command line from a checkout."""

from gridaccord.cli.app import main

if __name__ == "__main__":
    main()
