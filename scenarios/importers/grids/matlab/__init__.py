"""As much of MATLAB as MATPOWER cases use. A case is a program, but it is only ever read as data."""
