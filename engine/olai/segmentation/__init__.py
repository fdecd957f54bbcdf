"""Where the writing is: lines, words, glyphs and grids."""
