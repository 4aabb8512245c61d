"""What a script does to a node, as a person or as a fault. There is a module for each addressee."""
