"""What a vehicle buys: the shortest mean journey for each size of fleet."""
