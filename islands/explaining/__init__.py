"""Why orders are late, what would help, and what a change to the shop has done."""
