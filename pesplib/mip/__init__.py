"""Mixed-integer programs and their back ends."""
