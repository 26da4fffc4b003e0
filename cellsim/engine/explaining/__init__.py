"""Why a mobile got its rate: a run is replayed, and the frames of one interval are watched."""
