"""Raw text into sentences and words."""
