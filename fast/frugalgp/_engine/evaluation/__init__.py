"""From a tree to its fitness: the interpreter, climbing and the losses."""
