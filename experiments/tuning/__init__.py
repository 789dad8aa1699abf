"""The search for a rule's best parameters."""
