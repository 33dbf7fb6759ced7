"""Rules that hold the runs against each other: slips that are proven, and other misfits."""
