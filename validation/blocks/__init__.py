"""Long recordings, solved in blocks."""
