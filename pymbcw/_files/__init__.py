"""File readers: files in; tables and R objects out."""
