"""One reader for each mesh format, over shared text cleaning and cell splitting."""
