"""Many runs in one table: a comparison of methods, or a sweep."""
