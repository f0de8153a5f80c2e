"""What sets clusters apart: by their members' traits, and by a panel's answers."""
