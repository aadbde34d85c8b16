"""The messages between a body and a brain, and their bytes. docs/protocol.md gives the rules."""
