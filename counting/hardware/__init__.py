"""What a count costs on a surface code."""
