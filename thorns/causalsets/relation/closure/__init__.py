"""From links, or any pairs, to the order that they generate."""
