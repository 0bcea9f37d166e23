"""The time that each solver needs to reach each certified gap."""
