"""The joint model of breaks and prosodic states."""
