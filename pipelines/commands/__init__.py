"""What each `vm20` command does."""
