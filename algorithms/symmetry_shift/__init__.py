"""The symmetry shift, as the methods of several families choose it, state it and check it."""
