"""Reading graphs from files and writing forests to them; one module for each format family."""
