"""The pages and pictures of the manual that code produces."""
