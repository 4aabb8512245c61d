"""A run: assembling and launching it, recording what happens, and its folder."""
