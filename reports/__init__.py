"""What people read: terminal tables, previews and the data dictionary."""
