"""The analysis engine. It takes arrays, returns frozen results and knows no language."""
