"""BibTeX for the methods, data and libraries behind a result."""
