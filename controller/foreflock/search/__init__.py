"""Future State Maximisation: score each move by the variety of views that it keeps open."""
