"""For classes: the checks of the labs, and personal assignments."""
