"""Many runs at once: bench, compare and tune."""
