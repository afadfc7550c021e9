"""The description of a railway: tracks, trains, stops and dwells."""
