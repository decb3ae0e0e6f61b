"""Line plans and feeds as the commands see them: reading either, and judging its timetables."""
