"""CSV, TSV and xlsx files → columns of cells under their headings."""
