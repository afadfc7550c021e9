"""What the page's line editor asks of the service, so that it repeats no rule and no reader."""
