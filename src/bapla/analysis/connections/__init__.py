"""The connections in a whole recording, and what is reported of them."""
