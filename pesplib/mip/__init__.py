"""Mixed-integer programs, their back ends, cuts and lower bounds."""
