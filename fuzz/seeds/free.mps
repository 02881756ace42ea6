*SENSE:Maximize
NAME blend
OBJNAME cost
ROWS
 N other
 N cost
 L a
 G b
 E c
COLUMNS
 m 'MARKER' 'INTORG'
 x cost 1 a 0.1234567890123456789
 y b -2e3 $ a remark
 m 'MARKER' 'INTEND'
 RHS a 1 c 1
 x b 7
 z cost 0
RHS
 first a -0.6 b 1e30
 second a 5
RANGES
 r a 1.3 c -2
*RANGE-END a -1.9
BOUNDS
 BV b x
 UP b y -1
 LI b RHS 2
 FR b z
 PL b z
 LO b z -inf
ENDATA
