"""The study and the plan as data, and the models between them. No files, no Qt."""
