"""From data to named features. A feature at an origin uses nothing that was not known by then."""
