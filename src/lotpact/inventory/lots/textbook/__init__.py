"""The mathematics of textbook chains and stars, with one product a facility and no stock rules."""
