"""The endpoints of logins, users, groups and mail."""
