"""The annual statement's exhibits, tax reserves and journal entries."""
