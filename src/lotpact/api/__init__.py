"""Everything that the command line does, as functions. `lotpact` exports the public ones."""
