"""Running text, for which the pipeline's default methods were chosen."""

from olai.layouts.layout import Layout

LAYOUT = Layout("a page, a line or a word")
