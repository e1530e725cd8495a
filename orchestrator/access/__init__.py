"""Who may do what: accounts and their roles, sign-in, sessions and API tokens."""
