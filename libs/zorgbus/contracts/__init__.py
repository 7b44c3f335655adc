"""What travels between programs: identifiers, events, the catalogue and signatures. No I/O."""
