"""STATIS, CATATIS and the clustering of blocks, on plain arrays."""
