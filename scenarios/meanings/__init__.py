"""What every key and column of a scenario means. Workbooks and the manual take their words from here."""
