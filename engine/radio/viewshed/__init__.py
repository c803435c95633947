"""What one site sees."""
