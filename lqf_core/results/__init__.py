"""Tables, their file formats, and the store of a sweep."""
