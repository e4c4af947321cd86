"""What owners and the operator share: messages, the bus, books, the grid, adequacy and the solver."""
