"""Starting a project folder: from another tool's network model, or from the user's own exports."""
