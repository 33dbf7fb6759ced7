"""Standards, input sets, submissions and findings: frozen values, with no I/O."""
