"""The abonnementenregister: who is subscribed to what, and who may be."""
