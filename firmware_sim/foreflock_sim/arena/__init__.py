"""The arena owns the truth and the clock."""
