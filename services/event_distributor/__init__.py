"""The gebeurtenisverdeler: checks each event, stores it once, and hands it to its handlers."""
