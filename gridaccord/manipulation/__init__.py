"""`manipulate`: what each owner would gain by lying, under each mechanism."""
