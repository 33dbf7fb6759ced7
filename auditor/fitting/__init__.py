"""What is learned from a submission, once: precision, noise, curves, and each run's prediction."""
