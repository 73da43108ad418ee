"""What every figure needs: the style, maps, wording, and a report's chapter."""
