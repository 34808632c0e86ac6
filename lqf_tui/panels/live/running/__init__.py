"""The simulations behind Live, and what is kept of them. Nothing here draws."""
