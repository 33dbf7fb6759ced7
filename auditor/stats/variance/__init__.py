"""Shares of variance, from designs made for them."""
