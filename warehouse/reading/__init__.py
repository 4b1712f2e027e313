"""From a user's files to typed tables: find them, split them into cells, read each column, stack them."""
