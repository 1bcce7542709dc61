"""Reading a log: a table, XES, a trace or a journal. It begins in `log_files`.

`traces` reads events. Any other file becomes a grid of cells, through `packed` and `xes`, which `tables`
turns into work: `log_columns` places the columns, by `log_headings` and `log_names`; `log_cells` reads their
cells; and `lifecycle` pairs starts with ends. `numbered_steps` tells apart operations that share a number.
"""
