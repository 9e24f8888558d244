"""`python -m wavedesk` is the `wavedesk` command."""

from wavedesk.cli import main

if __name__ == "__main__":
    main()
