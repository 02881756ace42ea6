\ The cheapest way to power a town for one day, in four periods of six hours.
\ Variables are in MWh. A battery stores 90% of what it is charged with, and ends the day as it began.
\ The dual of each demand row is that period's price of electricity; that of co2, the cost of the cap.

Minimize
 cost: 32 coal_night + 32 coal_morning + 32 coal_afternoon + 32 coal_evening
     + 70 gas_night + 74 gas_morning + 72 gas_afternoon + 85 gas_evening
     + 2 discharge_night + 2 discharge_morning + 2 discharge_afternoon + 2 discharge_evening

Subject To
 demand_night:     coal_night + gas_night + discharge_night - charge_night = 300
 demand_morning:   coal_morning + gas_morning + solar_morning + discharge_morning - charge_morning = 620
 demand_afternoon: coal_afternoon + gas_afternoon + solar_afternoon + discharge_afternoon - charge_afternoon = 560
 demand_evening:   coal_evening + gas_evening + discharge_evening - charge_evening = 780

 battery_night:     stored_night - stored_evening - 0.9 charge_night + discharge_night = 0
 battery_morning:   stored_morning - stored_night - 0.9 charge_morning + discharge_morning = 0
 battery_afternoon: stored_afternoon - stored_morning - 0.9 charge_afternoon + discharge_afternoon = 0
 battery_evening:   stored_evening - stored_afternoon - 0.9 charge_evening + discharge_evening = 0

 \ The coal plant cannot raise its output quickly.
 ramp_morning:   coal_morning - coal_night <= 120
 ramp_afternoon: coal_afternoon - coal_morning <= 120
 ramp_evening:   coal_evening - coal_afternoon <= 120

 \ Tonnes of carbon dioxide.
 co2: 0.9 coal_night + 0.9 coal_morning + 0.9 coal_afternoon + 0.9 coal_evening
    + 0.4 gas_night + 0.4 gas_morning + 0.4 gas_afternoon + 0.4 gas_evening <= 1150

Bounds
 coal_night <= 400
 coal_morning <= 400
 coal_afternoon <= 400
 coal_evening <= 400
 gas_night <= 350
 gas_morning <= 350
 gas_afternoon <= 350
 gas_evening <= 350
 solar_morning <= 210
 solar_afternoon <= 480
 stored_night <= 180
 stored_morning <= 180
 stored_afternoon <= 180
 stored_evening <= 180

End
