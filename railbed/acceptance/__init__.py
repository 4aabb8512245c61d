"""`railbed plan test`: the acceptance test of a running interlocking, row by row of its route table."""
