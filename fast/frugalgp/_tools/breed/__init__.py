"""The two-chain scheme for genomes of any kind."""
