"""Where a run's nodes are: on loopback, in network namespaces, or on several hosts."""
