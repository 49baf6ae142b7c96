"""The path of one batch of sentences, from words to trees."""
