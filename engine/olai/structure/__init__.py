"""What a page's words make up: blocks in reading order, tables, pairs and entities."""
