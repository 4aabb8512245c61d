"""The real host: a process, a loopback address and kernel sockets for each node."""
