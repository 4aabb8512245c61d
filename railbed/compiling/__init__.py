"""The optional build: a copy of the virtual host and the CBTC nodes, compiled with mypyc."""
