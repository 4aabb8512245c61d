"""Virtual coupling: two trains that run, call and leave as one, with no coupler between them."""
