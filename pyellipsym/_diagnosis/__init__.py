"""The diagnosis: one verdict, the reasons for it, and their picture."""
