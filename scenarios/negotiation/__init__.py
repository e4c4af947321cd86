"""The input of kind `negotiation`."""
