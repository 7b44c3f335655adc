"""The G-Standaard, insurers' contract prices, and the price of a dispensing."""
