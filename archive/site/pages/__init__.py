"""Each module with a function `pages(scope)` plans one kind of page."""
