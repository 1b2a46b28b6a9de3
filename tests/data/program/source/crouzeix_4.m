% Crouzeix's diagonally implicit method
g = 1/2 + cos(pi/18)/sqrt(3);
d = 1/(6*(2*g - 1)^2);
A = [g        0        0
     1/2 - g  g        0
     2*g      1 - 4*g  g];
b = [d, 1 - 2*d, ...
     d];
c = [g 1/2 1-g]';
