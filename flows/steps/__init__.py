"""Each step's way from the warehouse to the other packages and back."""
