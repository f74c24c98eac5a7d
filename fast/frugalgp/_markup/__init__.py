"""The HTML and SVG that notebooks show. It knows nothing of evolution (docs/notebooks.md)."""
