"""Training data, training, evaluation and export of the networks that imitate the search."""
