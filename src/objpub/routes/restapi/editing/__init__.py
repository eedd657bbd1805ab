"""The endpoints around an edit: locks, workflow, history, sharing, translations and comments."""
