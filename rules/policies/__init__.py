"""The policies in force, their plans' rates, and which rules each is reserved under."""
