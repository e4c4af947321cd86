"""From bytes (`raw`) to a sheet of cells (`sheet`) to typed rows (`table`), and back to text. It knows no kind."""
