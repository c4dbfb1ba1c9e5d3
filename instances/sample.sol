Route #1: 3 2 1 12 8 5 10
Route #2: 11 6 7
Route #3: 4 9
Cost 640
