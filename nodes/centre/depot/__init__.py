"""The depot's plans, and the centre's part in carrying them out."""
