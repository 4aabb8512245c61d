"""The functions that a trackside is assembled from."""
