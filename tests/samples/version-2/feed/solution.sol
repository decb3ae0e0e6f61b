# activity; duration
1; 10
2; 10
3; 10
4; 0
5; 10
6; 15
7; 2
