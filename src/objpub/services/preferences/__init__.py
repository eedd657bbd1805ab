"""The preferences: their schemas, their changes, and their export."""
