NAME          BAKERY   (a remark)
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  OVEN 1
 G  DEMAND
 E  FLOUR
 E  SUGAR
 N  SPARE
COLUMNS
    RYE LOAF  PROFIT             3.5   OVEN 1              1.
              DEMAND               1   FLOUR               .5
    BUN       PROFIT            1D+0   OVEN 1             .25
    BUN       SPARE                9   SUGAR            1.e-1
    CAKE      PROFIT              +6   SUGAR                2
RHS
              OVEN 1              40   DEMAND               5
              FLOUR                8   PROFIT            -2.5
RANGES
    RNG       OVEN 1              30   SUGAR                4
BOUNDS
 UP BND       RYE LOAF            20
 MI BND       BUN
 UP BND       BUN                 12
 FX BND       CAKE               1.5
ENDATA
