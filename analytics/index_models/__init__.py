"""The penalised single-index model: a response that follows one mix of a few drivers."""
