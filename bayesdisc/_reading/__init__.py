"""Read lifetimes from files and tables as people really keep them."""
