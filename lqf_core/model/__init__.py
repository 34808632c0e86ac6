"""What is simulated, and how users say it. Imports nothing heavy, so programs start fast."""
