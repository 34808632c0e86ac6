"""What a log holds, and what system made it."""
