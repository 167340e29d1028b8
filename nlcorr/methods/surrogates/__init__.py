"""Series that are linear by construction, and the test that sets data among them."""
