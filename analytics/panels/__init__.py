"""Panels of counts, spatial forecasts, surveys and gridded fields."""
