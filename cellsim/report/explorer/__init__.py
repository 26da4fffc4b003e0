"""explore.html: a run on a map that can be panned and zoomed, with a slider for the time."""
