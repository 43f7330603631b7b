"""What `sparse`, `double_factorization` and `tensor_hypercontraction` share (Lee et al., arXiv:2011.03494)."""
