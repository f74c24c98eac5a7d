"""Models: formulas with their columns and scores, and the files that hold them."""
