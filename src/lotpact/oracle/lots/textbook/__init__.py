"""The methods that only textbook chains and stars allow."""
