"""What manufacturing units and their coordinator share: messages, the arithmetic of runs, and the rules of a plan."""
