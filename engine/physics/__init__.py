"""Forward models, each giving Gauss-linear data."""
