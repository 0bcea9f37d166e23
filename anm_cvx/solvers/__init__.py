"""The solvers. They share no iteration code, so that their agreement is evidence."""
