"""The papers' descents: the optimum within a polytrope, mns and tns."""
