"""The line reader: one network reads a grey line whole, and its glyphs are then given their ink."""
