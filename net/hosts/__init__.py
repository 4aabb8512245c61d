"""What runs nodes: one engine, on the virtual clock, real sockets, namespaces or several machines."""
