"""Reading, writing, generating and finding instances."""
