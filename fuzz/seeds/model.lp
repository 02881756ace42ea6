\Problem name: bakery
\* a comment
   of two lines *\
Maximize
 profit: 3.5 rye + bun + 6e0cake - -2 x[0,-1] + 2.5
Subject To
 oven: 10 <= rye + .25 bun <= 40
 2: rye + 1 >= 6
 mix-1: 0.5 * rye + rye - inflow = 8
 sugar: bun + 2 cake >= 0
\ the next row is the other side of this range
 sugar_upper: bun + 2 cake =< 4
 3 > e1
 oven: >= -1e30
Bounds
 rye <= 20
 -inf <= bun <= 12
 cake = 1.5
 x[0,-1] free
 e1 <= -1
General
 rye
Binary
 inflow
Semi-continuous
End
