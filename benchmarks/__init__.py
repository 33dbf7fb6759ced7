"""Speed, memory and accuracy beside our peers. Run `make bench`."""
