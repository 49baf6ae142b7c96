"""A trained model: its file, its header, and the stages that are loaded from them."""
