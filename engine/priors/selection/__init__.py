"""Selection Gaussian fields (Omre and Rimstad, 2021), of which Gaussian and skew fields are cases."""
