"""explorer.html: one offline page on which to look at every connection, and to judge it."""
