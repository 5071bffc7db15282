"""The editor of facies priors."""
