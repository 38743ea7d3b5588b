"""What units do to each customer: chances, counts and gains."""
