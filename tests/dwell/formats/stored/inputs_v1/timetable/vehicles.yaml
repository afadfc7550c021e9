# Invented, like everything in this folder.
default: suburban
routes:
  S2: short unit
types:
  short unit:
    length_m: 68
    seats: 190
    standing_places: 310
    doors: [{position_m: 8}, {position_m: 25}, {position_m: 43}, {position_m: 60}]
