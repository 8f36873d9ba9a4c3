"""A CIR model of a rate, fitted on as much history as still applies."""
