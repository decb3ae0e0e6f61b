"""The papers' experiments: their jobs, and pages that set the papers' values beside ours."""
