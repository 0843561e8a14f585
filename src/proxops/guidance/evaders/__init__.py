"""What an evader may do, besides playing the game."""
