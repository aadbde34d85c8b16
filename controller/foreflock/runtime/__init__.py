"""What any process needs of its operating system: children, timeouts, logs and files."""
