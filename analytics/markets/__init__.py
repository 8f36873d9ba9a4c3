"""What market prices imply: option densities, correlations, interest rates and weather."""
