"""Input-output tables: their formats, construction, balancing and accounts."""
