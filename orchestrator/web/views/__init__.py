"""Read models: the queries behind the pages, which the API shares. Each reads a bounded number of rows."""
