"""Tables and workbooks, as people keep them. Reading begins in `workbook.py`."""
