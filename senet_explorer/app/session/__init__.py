"""What every tab stands on: the state, its jobs and the controls that tabs share."""
