"""What people read: the valuation report, audit workbooks, terminal tables and the data dictionary."""
