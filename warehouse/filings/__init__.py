"""Filed plans: their folders, and how far their works have come."""
