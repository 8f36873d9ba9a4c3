"""The distribution that option prices imply, and the pricing kernel."""
