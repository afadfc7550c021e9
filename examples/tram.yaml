# Invented figures. The stops are in the table beside this file.
name: Tram line from a stop table (invented figures)
headway_s: 360
vehicle: tram
period: evening_peak
stops: tram_stops.csv
