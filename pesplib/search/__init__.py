"""Methods that find and improve timetables without a MIP solver."""
