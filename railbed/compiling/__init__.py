"""The optional build: the modules that carry and judge packets, compiled with mypyc as they are written."""
