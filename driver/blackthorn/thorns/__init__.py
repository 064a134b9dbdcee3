"""What a thorn declares and is given; how thorns are found and ordered; and the driver's own."""
