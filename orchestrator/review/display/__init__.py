"""The tables, chart and map that the page and the PDF both show."""
