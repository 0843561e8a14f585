"""`python -m proxops` is the same as `proxops`."""

from proxops.cli import main

if __name__ == "__main__":
    main()
