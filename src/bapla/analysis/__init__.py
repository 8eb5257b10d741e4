"""What is asked of the models, and the tables that answer it."""
