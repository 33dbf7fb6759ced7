"""What a sample of results shows by itself: its distribution, its tails and its digits."""
