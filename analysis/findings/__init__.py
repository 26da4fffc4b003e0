"""Where coordination pays and where sharing does: the study of docs/findings.md."""
