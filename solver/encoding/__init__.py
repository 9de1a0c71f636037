"""The one solution representation that every island shares, and its generic operators."""
