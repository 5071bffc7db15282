"""What draws say: marginals, convergence, and scores at wells."""
