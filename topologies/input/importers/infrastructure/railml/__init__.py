"""railML 3: topology, functional infrastructure and the interlocking's assets."""
