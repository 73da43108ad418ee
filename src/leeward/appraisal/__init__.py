"""What compares runs of the chain, which it is handed as an argument."""
