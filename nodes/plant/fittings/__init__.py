"""The functions that a vehicle is assembled from."""
