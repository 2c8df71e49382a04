"""Reading the tables that people save, and writing tidy ones."""
