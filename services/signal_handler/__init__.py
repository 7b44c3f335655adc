"""The signaleringsafhandelaar: asks who is subscribed to an event, and gets a signal to each of them."""
