"""A lender's loan tape: the loans of a book on a day."""
