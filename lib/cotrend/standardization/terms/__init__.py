"""Terms to a design: the columns of each term, and which of them are penalized."""
