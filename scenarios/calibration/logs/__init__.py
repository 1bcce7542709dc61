"""Reading a log: a table, XES, a trace or a journal. It begins in `log_files.py`."""
