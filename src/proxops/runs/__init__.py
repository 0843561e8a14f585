"""One run: flying it, its result, its files, and why it missed."""
