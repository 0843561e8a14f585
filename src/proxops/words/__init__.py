"""The wording of every table and summary. Nothing here loads Matplotlib."""
