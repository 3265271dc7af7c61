"""One reader for five kinds of table: SCADA exports, weather, forecasts of power, prices and outages.

    bytes -> cells -> header -> filter, pivot, melt -> roles -> times, numbers, units -> grid -> cleaning

Each stage asks the `Reading` for its key of the spec. Only if the key is open does it detect a value, which
it records with the evidence. So a saved spec reads its file with no guess.

| Part                                     | Its job                                                       |
|------------------------------------------|---------------------------------------------------------------|
| `kinds`, `spec`, `reading`               | The roles of each kind, the keys of a spec, and their merging |
| `words`, `units`, `numbers`, `stamps`    | What a name or a cell means. The words are in words.yaml.     |
| `files/`                                 | From a path or a DataFrame to a `Table`                       |
| `presets`                                | What a publisher's tables imply. They are in presets.yaml.    |
| `time_columns`, `times`, `counted_times` | Which columns give the time, and the time that they give      |
| `steps`, `shapes`, `wide`                | Filter, pivot and melt, and when a table needs each           |
| `rows`                                   | The walk over all tables, and their rows of times and numbers |
| `scada/`, `weather`, `forecasts`, ...    | What is particular to each kind                               |

To add a publisher, add an entry to presets.yaml.
"""
