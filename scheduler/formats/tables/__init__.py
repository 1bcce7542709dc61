"""Tables and workbooks, as people keep them.

`workbook.read_tables` reads a shop, with these parts. Logs and other tables use the first three too.

1. A file becomes grids of cells: `sheets`, `error_cells`.
2. Headings become columns. `headings` takes one apart into a name and a unit. `columns` finds the header and
   matches it to a table's names, after the user's own in `column_map`.
3. The rows under the header are read by column: `table_rows`, with `typed_values` and `date_numbers`.
4. A shop's sheets get their roles from `sheet_kinds`, and `table_settings` reads its settings. Where a
   heading has only one of the `usual_names`, the cells under it decide: `header`, and for routings
   `routing_header`. `unused_columns` warns of the rest.
5. Rows are rewritten until each names one job, step and machine: `routing_rows`, `wide_tables`,
   `machine_lists`. `unit_columns`, `table_times` and `priorities` give their figures a meaning.
6. Rows become the shop's fields. Jobs come from `routing_table`, with `step_order`, `operation_times` and
   `lot_times`; machines from `machine_tables`, with `shift_cells`; workers and tools from `worker_tables`.
   Those three also list each table's columns, so a new column begins there.

`shop_sheets` writes a shop, `plan_sheets` a plan and `tidy_rows` any results, all through `sheet_writing`.
"""
