"""The open protocols, which take textbook chains and stars."""
