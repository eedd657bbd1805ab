"""The endpoints around an edit: forms, workflow, history, sharing and the like."""
