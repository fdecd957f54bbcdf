"""Synthetic pages with their truth, and the training of the page network on them."""
