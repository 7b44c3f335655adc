"""FZ811 and FZ812 as XML."""
