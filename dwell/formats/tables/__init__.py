"""Tables: delimited text, workbooks and data frames."""
