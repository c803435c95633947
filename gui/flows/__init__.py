"""What happens when the user asks for something: jobs are started, and their results become state."""
