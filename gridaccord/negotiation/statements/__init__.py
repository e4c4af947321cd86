"""For each party a page that holds only its own input and its own mail, so that it can be passed on."""
