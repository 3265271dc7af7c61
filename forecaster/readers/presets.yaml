# What a publisher's tables imply. To add a publisher, add an entry here, a small file of invented values to
# tests/fixtures/layouts, and its right result to expected.csv there.
#
#   name    Who writes such tables.
#   when    `columns` are patterns that must each match a column, and `title` is one that the lines over the
#           header must have. Describe the layout, and not one file: two telling columns are enough.
#           `cells` has a pattern for the first cells of a column.
#           `and_in_an_export` are more columns, which only a SCADA export must have.
#   spec    Keys of a read spec (docs/spec.md) that always hold: columns, units, rows, melt, timezone, stamps,
#           date_format. A column is a pattern, or a list of patterns of which the first that is there counts.
#           The role `none` takes the role away from all that match.
#   usual   The same for `units` and `timezone` that only tend to hold. The user gets a warning.
#           `period_timezone` is the zone of numbered periods alone.
#   note    A warning of its own. It needs `unless`: the key of a spec that, once given, silences it.
#
# A pattern is a column's name exactly as the header has it. Or it is a regular expression for a whole name,
# in lower case, with no spaces, marks or unit in brackets:
# "Wind_Speed (m/s)" is "windspeed". What the file states, and what the user gives, outrank a preset.

- name: AEMO, with stamps that are called intervals
  when: {columns: [duid, intervaldatetime]}
  spec: {stamps: end}

- name: AEMO. Each of its powers is in MW, whatever its name, and market time is Brisbane's.
  when: {columns: [duid]}
  spec:
    columns: {turbine: duid, power: [scadavalue, mwhreading, meteredmw, initialmw]}
    units: {power: MW}
    timezone: "+10:00"

- name: Elexon's B1610, which has the energy of each half hour
  when: {columns: ["(nationalgrid)?bmunit(id)?", quantity]}
  spec: {columns: {power: quantity}}
  usual: {units: {power: MWh}}

- name: Elexon and NESO
  when: {columns: [settlementperiod]}
  usual: {period_timezone: Europe/London}

- name: Elia's open data
  when: {columns: ["(measured|realtime)upscaled(measurement)?", monitoredcapacity]}
  spec: {columns: {power: "(measured|realtime)upscaled(measurement)?"}}
  usual: {units: {power: MW, forecast: MW}}

- name: The Iowa Environmental Mesonet's airport reports
  when: {columns: [sknt]}
  spec:
    columns: {wind_speed: sknt, wind_direction: drct, temperature: tmpf}
    units: {wind_direction: "°", temperature: "°F"}
  usual: {units: {wind_speed: knots}}

- name: Meteostat
  when: {columns: [wpgt]}
  spec:
    columns: {wind_speed: wspd, wind_direction: wdir, temperature: temp}
    units: {wind_direction: "°", temperature: "°C"}
  usual: {units: {wind_speed: km/h}}

- name: DWD's hourly stations
  when: {columns: [messdatum, f]}
  spec: {columns: {wind_speed: f, wind_direction: d}}

- name: SYNOP's short names, as DWD, KNMI, Météo-France and GeoSphere use them
  when: {columns: ["ff(10|am)?"], and_in_an_export: ["dd(10)?"]}
  spec:
    # The others are gusts, hourly means, pressure and humidity.
    columns: {wind_speed: "ff(10|am)?", wind_direction: "dd(10)?", temperature: "ttt?|tt(10|tu)|tl", none: "fx\\w*|fh|p|u"}

- name: GEFCom2012's forecasts, whose date is the run's
  when: {columns: [date, hors]}
  spec: {columns: {issue_time: date}}

- name: A GRIB file that xarray turned into a table, whose time is the run's
  when: {columns: [time, step], cells: {step: "\\d+ days.*|P.*"}}
  spec: {columns: {issue_time: time}}

- name: NASA POWER in local solar time
  when: {title: '(?s)NASA/POWER.*\bin LST\b'}
  spec: {timezone: UTC}
  note: "the times are local solar time (LST), read as UTC: their offset in hours is the longitude divided by 15"
  unless: timezone
