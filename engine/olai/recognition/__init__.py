"""What the writing says: classifiers, decoding and the shipped models."""
