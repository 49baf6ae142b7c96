"""The stages that a sentence passes through, one to a file."""
