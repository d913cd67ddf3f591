"""What a data set holds, and what about it could mislead."""
