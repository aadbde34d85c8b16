"""The search on wheels. It counts views as the paper's does, over true arcs that keep clear of everything."""
