"""What people type and save: text, numbers, units, tables, configuration and folders."""
