"""Tables of published costs with their inputs, and the reader of that form."""
