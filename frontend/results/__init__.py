"""What the public functions return. No module here imports Qualtran."""
