"""How each analysis is shown: its table, its report and its example."""
