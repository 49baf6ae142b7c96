"""The stages that a sentence passes through."""
