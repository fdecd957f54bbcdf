"""Results as files: a module a format."""
