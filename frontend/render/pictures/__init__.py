"""Results as pictures: an HTML page, a figure, or a notebook's cell."""
