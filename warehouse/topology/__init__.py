"""The nodes, ends and lengths that follow from geometry."""
