"""The emergency brake, and what calls for it or limits the speed."""
